// SPDX-License-Identifier: GPL-2.0
/* What /proc tells about handles and their processes. An ordinary user sees only its own. */
#include <fcntl.h>
#include <glob.h>

#include "proc.h"

/* A pid can be reused on the way up, and so lead in a circle. */
#define MAX_ANCESTORS	1000

/* Undo the octal escapes of fdinfo, in place. */
static char *unescape(char *text)
{
	char *out = text;

	for (const char *in = text; *in; in++) {
		if (*in == '\\' && strspn(in + 1, "01234567") >= 3) {
			*out++ = (in[1] - '0') << 6 | (in[2] - '0') << 3 | (in[3] - '0');
			in += 3;
		} else {
			*out++ = *in;
		}
	}
	*out = 0;
	return text;
}

static void parse_number_field(struct open_handle *handle, const char *key, long long number)
{
	struct tas_info *info = &handle->info;

	if (!strcmp(key, "id"))
		info->id = number;
	else if (!strcmp(key, "holder-pid"))
		info->holder_pid = number;
	else if (!strcmp(key, "slots"))
		info->slots = number;
	else if (!strcmp(key, "slot"))
		info->slot = number;
	else if (!strcmp(key, "held"))
		info->nr_held = number;
	else if (!strcmp(key, "waiters"))
		info->nr_waiters = number;
	else if (!strcmp(key, "bytes"))
		info->bytes = number;
	else if (!strcmp(key, "uid"))
		handle->uid = number;
	else if (number && !strcmp(key, "set"))
		info->state |= TAS_STATE_SET;
	else if (number && !strcmp(key, "holder"))
		info->state |= TAS_STATE_HOLDER;
	else if (number && !strcmp(key, "abandoned"))
		info->state |= TAS_STATE_ABANDONED;
	else if (number && !strcmp(key, "unlinked"))
		info->state |= TAS_STATE_UNLINKED;
	else if (number && !strcmp(key, "persistent"))
		info->flags |= TAS_PERSIST;
}

static void parse_field(struct open_handle *handle, const char *key, char *value)
{
	struct tas_info *info = &handle->info;

	if (!strcmp(key, "name")) {
		snprintf(info->name, sizeof(info->name), "%s", unescape(value));
	} else if (!strcmp(key, "path")) {
		handle->path = strdup(unescape(value));
	} else if (!strcmp(key, "kind")) {
		info->flags |= strcmp(value, "one-shot") ? 0 : TAS_ONE_SHOT;
	} else if (!strcmp(key, "algorithm")) {
		while (info->algorithm < TAS_NR_ALGORITHMS &&
		       strcmp(value, tas_algorithm_name(info->algorithm)))
			info->algorithm++;
	} else {
		parse_number_field(handle, key, atoll(value));
	}
}

/* Returns false if that is some other kind of file. */
static bool read_fdinfo(const char *path, struct open_handle *handle)
{
	FILE *file = fopen(path, "re");
	char *line = NULL, *value;
	size_t size;

	*handle = (struct open_handle){ .pid = atoi(path + strlen("/proc/")) };
	if (!file)
		return false;
	while (getline(&line, &size, file) > 0) {
		line[strcspn(line, "\n")] = 0;
		value = strstr(line, ":\t");
		if (!value || strncmp(line, "tas-", 4))
			continue;
		*value = 0;
		parse_field(handle, line + 4, value + 2);
	}
	free(line);
	fclose(file);
	return handle->info.id;
}

static int by_object_and_pid(const void *first, const void *second)
{
	const struct open_handle *a = first, *b = second;

	return (a->info.id > b->info.id) - (a->info.id < b->info.id) ?: a->pid - b->pid;
}

/* In order of object and process, as they were at the first call. */
const struct open_handle *open_handles(size_t *count)
{
	static struct open_handle *handles;
	static size_t found;
	static bool scanned;
	glob_t paths;

	if (!scanned && !glob("/proc/[0-9]*/fdinfo/*", GLOB_NOSORT, NULL, &paths)) {
		handles = calloc(paths.gl_pathc, sizeof(*handles));
		for (size_t i = 0; handles && i < paths.gl_pathc; i++)
			found += read_fdinfo(paths.gl_pathv[i], &handles[found]);
		globfree(&paths);
		if (found)
			qsort(handles, found, sizeof(*handles), by_object_and_pid);
	}
	scanned = true;
	*count = found;
	return handles;
}

/* Returns the length, without the NUL that is added. */
static size_t read_proc(pid_t pid, const char *name, char *text, size_t size)
{
	char path[64];
	ssize_t length;
	int fd;

	snprintf(path, sizeof(path), "/proc/%d/%s", pid, name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	length = fd < 0 ? 0 : read(fd, text, size - 1);
	if (fd >= 0)
		close(fd);
	length = length < 0 ? 0 : length;
	text[length] = 0;
	return length;
}

/* The start of its command line, as safe text, or "?". Good until the next printable(). */
const char *command_of(pid_t pid)
{
	char words[128];
	size_t length = read_proc(pid, "cmdline", words, sizeof(words));

	for (size_t i = 0; i + 1 < length; i++)
		if (!words[i])
			words[i] = ' ';
	return length ? printable(words) : "?";
}

static pid_t parent_of(pid_t pid)
{
	char stat[256];
	const char *end;

	read_proc(pid, "stat", stat, sizeof(stat));
	/* "PID (NAME) STATE PARENT", where NAME may hold anything. */
	end = strrchr(stat, ')');
	return end && strlen(end) > 4 ? atoi(end + 4) : 0;
}

bool is_ancestor(pid_t pid)
{
	pid_t ancestor = getppid();

	for (int i = 0; ancestor && ancestor != pid && i < MAX_ANCESTORS; i++)
		ancestor = parent_of(ancestor);
	return pid && ancestor == pid;
}
