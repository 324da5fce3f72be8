// SPDX-License-Identifier: GPL-2.0
/* What /proc tells about handles and their processes. An ordinary user sees only its own. */
#include <dirent.h>
#include <fcntl.h>
#include <stdatomic.h>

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
	else if (!strcmp(key, "held-ms"))
		info->held_ms = number;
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
	else if (number && !strcmp(key, "reader"))
		info->flags |= TAS_READER;
}

static void parse_field(struct open_handle *handle, const char *key, char *value)
{
	struct tas_info *info = &handle->info;

	if (!strcmp(key, "name")) {
		snprintf(info->name, sizeof(info->name), "%s", unescape(value));
	} else if (!strcmp(key, "path")) {
		handle->path = strdup(unescape(value));
	} else if (!strcmp(key, "file")) {
		snprintf(handle->file, sizeof(handle->file), "%s", value);
	} else if (!strcmp(key, "place")) {
		handle->has_win = !strcmp(value, "won");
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

/* Returns false if descriptor @fd of @pid, or with 0 our own, is some other kind of file. */
bool read_fdinfo(pid_t pid, const char *fd, struct open_handle *handle)
{
	char path[64], *line = NULL, *value;
	size_t size;
	FILE *file;

	if (pid)
		snprintf(path, sizeof(path), "/proc/%d/fdinfo/%.16s", pid, fd);
	else
		snprintf(path, sizeof(path), "/proc/self/fdinfo/%.16s", fd);
	file = fopen(path, "re");
	*handle = (struct open_handle){ .pid = pid };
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

	if (a->info.id != b->info.id)
		return a->info.id < b->info.id ? -1 : 1;
	return a->pid - b->pid;
}

/* What the last search found. Another thread may move its deadline. */
static struct {
	struct open_handle *handles;
	size_t count;
	bool done, complete;
	atomic_llong deadline_ms;
} search = { .deadline_ms = INT64_MAX };

/* @array, which has @count elements of @size, with room for one more. */
static void *grow(void *array, size_t count, size_t size)
{
	if (count & (count - 1))
		return array;
	array = reallocarray(array, count ? 2 * count : 1, size);
	if (!array)
		die_errno("read /proc");
	return array;
}

void add_pid(struct pids *pids, pid_t pid)
{
	pids->pids = grow(pids->pids, pids->count, sizeof(pid));
	pids->pids[pids->count++] = pid;
}

bool has_pid(const struct pids *pids, pid_t pid)
{
	for (size_t i = 0; i < pids->count; i++)
		if (pids->pids[i] == pid)
			return true;
	return false;
}

void remove_pid(struct pids *pids, pid_t pid)
{
	for (size_t i = pids->count; i--;)
		if (pids->pids[i] == pid)
			pids->pids[i] = pids->pids[--pids->count];
}

void list_processes(struct pids *pids)
{
	DIR *proc = opendir("/proc");

	for (struct dirent *entry; proc && (entry = readdir(proc));)
		if (atoi(entry->d_name) > 0)
			add_pid(pids, atoi(entry->d_name));
	if (proc)
		closedir(proc);
}

static bool has_time(void)
{
	search.complete &= now_ms() < search.deadline_ms;
	return search.complete;
}

static void search_process(pid_t pid)
{
	static const char ours[] = "anon_inode:[tas]";
	char path[32], link[sizeof(ours)];
	struct open_handle handle;
	DIR *fds;

	snprintf(path, sizeof(path), "/proc/%d/fd", pid);
	fds = opendir(path);
	for (struct dirent *fd; fds && has_time() && (fd = readdir(fds));) {
		if (readlinkat(dirfd(fds), fd->d_name, link, sizeof(link)) != strlen(ours) ||
		    memcmp(link, ours, strlen(ours)) || !read_fdinfo(pid, fd->d_name, &handle))
			continue;
		search.handles = grow(search.handles, search.count, sizeof(handle));
		search.handles[search.count++] = handle;
	}
	if (fds)
		closedir(fds);
}

void search_until(int64_t deadline_ms)
{
	search.deadline_ms = deadline_ms;
}

/* Find the open handles of @all processes, or else of this one and its ancestors. */
void search_handles(bool all)
{
	struct pids pids = {};

	while (search.count)
		free(search.handles[--search.count].path);
	search.done = true;
	search.complete = true;

	if (all)
		list_processes(&pids);
	for (pid_t pid = getpid(); !all && pid && pids.count < MAX_ANCESTORS; pid = parent_of(pid))
		add_pid(&pids, pid);
	for (size_t i = 0; i < pids.count && has_time(); i++)
		search_process(pids.pids[i]);
	free(pids.pids);

	search.complete &= all;
	if (search.count)
		qsort(search.handles, search.count, sizeof(*search.handles), by_object_and_pid);
}

/* False if the last search left processes out. */
bool search_was_complete(void)
{
	return search.complete;
}

/* The handles that the last search found, by object and process. Searches if none has. */
const struct open_handle *open_handles(size_t *count)
{
	if (!search.done)
		search_handles(true);
	*count = search.count;
	return search.handles;
}

/* The index of the first handle whose object is not before @id. */
static size_t first_from(__u64 id)
{
	size_t low = 0, high = search.count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (search.handles[middle].info.id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* As open_handles(), for one object. A free one has no holder, and so needs no search. */
const struct open_handle *handles_if_held(const struct tas_info *info, size_t *count)
{
	const struct open_handle *all;
	size_t first;

	*count = 0;
	if (!info->nr_held)
		return NULL;
	all = open_handles(count);
	first = first_from(info->id);
	*count = first_from(info->id + 1) - first;
	return all + first;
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

/* Returns the letter of its state, or 0 if @pid has gone or is out of sight. */
static char read_stat(pid_t pid, pid_t *parent)
{
	char stat[256];
	const char *end;

	read_proc(pid, "stat", stat, sizeof(stat));
	/* "PID (NAME) STATE PARENT", where NAME may hold anything. */
	end = strrchr(stat, ')');
	if (!end || strlen(end) <= 4)
		return 0;
	*parent = atoi(end + 4);
	return end[2];
}

/* 0 if @pid has gone, or it or its parent is out of sight. */
pid_t parent_of(pid_t pid)
{
	return read_stat(pid, &pid) ? pid : 0;
}

/* By a signal, or by a debugger. */
bool is_stopped(pid_t pid)
{
	char state = read_stat(pid, &pid);

	return state == 'T' || state == 't';
}

bool is_ancestor(pid_t pid)
{
	pid_t ancestor = getppid();

	for (int i = 0; ancestor && ancestor != pid && i < MAX_ANCESTORS; i++)
		ancestor = parent_of(ancestor);
	return pid && ancestor == pid;
}
