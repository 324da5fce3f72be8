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

/* Undo printable_name(), into TAS_NAME_MAX bytes. */
static void decode(char *name, const char *text)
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

/* What the reader of a script does not see in @text, or NULL. */
static const char *unseen_part(const char *text)
{
	if (strchr(text, '\r'))
		return "a carriage return, as from a script with DOS line endings";
	if (has_invisible(text))
		return "an invisible character, such as a byte order mark";
	if (*text && (*text == ' ' || text[strlen(text) - 1] == ' '))
		return "a space at one end";
	return NULL;
}

/* A file that exists is meant, whatever it is called. */
void check_path(const char *path)
{
	if (unseen_part(path) && access(path, F_OK))
		errx(EX_USAGE, "'%s' has %s\nRemove that. If it is meant, create the file first.",
		     printable(path), unseen_part(path));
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

/* Returns @text if it is a path. Otherwise it fills in @name, and returns NULL. */
const char *parse_lock(char *name, const char *text)
{
	if (tas_is_path(text)) {
		check_path(text);
		return text;
	}
	decode(name, text);
	if (unseen_part(text))
		errx(EX_USAGE, "'%s' has %s\nRemove that. If it is meant, write the name as shown.",
		     printable_name(name), unseen_part(text));
	if (has_needless_escape(name, text))
		errx(EX_USAGE, "a \\xHH in a name stands for a byte, so the name would be '%s'\n%s",
		     printable_name(name),
		     "Write that, or write the backslash as \\x5c. In a systemd unit, use %I, not %i.");
	return NULL;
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
