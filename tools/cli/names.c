// SPDX-License-Identifier: GPL-2.0
/* Names on the command line, and the mistakes that would split or merge locks in silence. */
#include <ctype.h>
#include <limits.h>
#include <sys/stat.h>

#include "cli.h"

/* The next byte of a name, which @text is moved past. A backslash of no escape is a byte. */
static char next_byte(const char **text)
{
	const char *s = *text;

	if (strncmp(s, "\\x", 2) || !isxdigit(s[2]) || !isxdigit(s[3]))
		return *(*text)++;
	*text += 4;
	return strtol((char[]){ s[2], s[3], 0 }, NULL, 16);
}

/* Undo printable(), into TAS_NAME_MAX bytes. */
void parse_name(char *name, const char *text)
{
	size_t length = 0;

	if (!*text)
		errx(EX_USAGE, "a name cannot be empty");

	for (; *text; length++) {
		if (length == TAS_NAME_MAX - 1)
			errx(EX_USAGE, "a name cannot be longer than %d bytes", TAS_NAME_MAX - 1);
		name[length] = next_byte(&text);
		if (!name[length])
			errx(EX_USAGE, "a name cannot contain \\x00");
	}
	name[length] = 0;
}

/* For a name or a path as it was typed, where the reader of a script sees no such byte. */
void warn_of_invisible(const char *text)
{
	unsigned int invisible = find_invisible(text);

	if (strchr(text, '\r'))
		warnx("'%s' has a carriage return, and so is a different lock\n%s",
		      printable(text), "Give the script Unix line endings, as with dos2unix.");
	else if (invisible)
		warnx("'%s' has %s, and so is a different lock", printable(text),
		      invisible == BYTE_ORDER_MARK ? "a byte order mark" :
		      invisible < 0xa0 ? "a control character" : "an invisible character");
	else if (*text && (*text == ' ' || text[strlen(text) - 1] == ' '))
		warnx("'%s' begins or ends with a space, and so is a different lock",
		      printable(text));
}

/* systemd writes the path mnt/a-b as mnt-a\x2db, which we read as mnt-a-b: its mnt/a/b. */
static bool has_needless_escape(const char *name, const char *text)
{
	const char *printed = printable_name(name);

	while (*text) {
		const char *typed = text, *shown = printed;
		char byte = next_byte(&text);

		next_byte(&printed);
		/* The manual offers \x2f, for a name that looks like a path. */
		if (text - typed > printed - shown && byte != '/')
			return true;
	}
	return false;
}

/* @name is what parse_name() has made of @text. */
void warn_of_name(const char *name, const char *text)
{
	warn_of_invisible(text);
	if (has_needless_escape(name, text))
		warnx("a \\xHH in a name stands for a byte, so this name is '%s'\n%s",
		      printable_name(name),
		      "To keep the backslash, write it as \\x5c. In a systemd unit, use %I, not %i.");
}

static bool is_executable(const char *path)
{
	struct stat st;

	return !stat(path, &st) && S_ISREG(st.st_mode) && !eaccess(path, X_OK);
}

/* Whether execvp() would find @word. */
bool is_command(const char *word)
{
	char *dirs = strdupa(getenv("PATH") ?: "/bin:/usr/bin"), *dir, path[PATH_MAX];

	if (strchr(word, '/'))
		return is_executable(word);
	while ((dir = strsep(&dirs, ":"))) {
		snprintf(path, sizeof(path), "%s/%s", *dir ? dir : ".", word);
		if (is_executable(path))
			return true;
	}
	return false;
}

/*
 * The name of the lock that a caller of "once @name" holds. It depends on @name and
 * not on the object, so that removing the object lets no second command in. It is an
 * FNV-1a hash, since @name may leave no room for a prefix. Good until the next call.
 */
const char *once_lock_name(const char *name)
{
	unsigned long long hash = 0xcbf29ce484222325;
	static char lock[32];

	while (*name)
		hash = (hash ^ (unsigned char)*name++) * 0x100000001b3;
	sprintf(lock, "tasctl-once.%016llx", hash);
	return lock;
}
