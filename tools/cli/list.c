// SPDX-License-Identifier: GPL-2.0
/* tasctl list and tasctl info. */
#include <fcntl.h>
#include <sys/ioctl.h>

#include "holders.h"
#include "proc.h"

enum { OPT_FILE = 256, OPT_NAMES };

static bool json, all, names_only;
static const char *file;

/* Returns how many names follow the options. */
static int parse_options(int argc, char **argv, const char *shorts, const struct option *longs)
{
	int option;

	while ((option = next_option(argc, argv, shorts, longs)) != -1) {
		json |= option == 'j';
		all |= option == 'a';
		names_only |= option == OPT_NAMES;
		if (option == OPT_FILE && file)
			errx(EX_USAGE, "info describes one object; give --file once");
		file = option == OPT_FILE ? optarg : file;
	}
	return argc - optind;
}

/* Closes @handle. Returns false if there is none. */
static bool look_at(int handle, struct tas_info *info)
{
	if (handle < 0)
		return false;
	*info = get_info(handle);
	close(handle);
	return true;
}

static const char *kind(const struct tas_info *info)
{
	return info->flags & TAS_ONE_SHOT ? "one-shot" : "long-lived";
}

/* Another user's object can be seen only through a process that has it open. */
static bool find_name(uid_t uid, const char *name, struct tas_info *info)
{
	const struct open_handle *handle;
	size_t count;

	if (uid == geteuid())
		return look_at(open_name(name, TAS_EXISTING), info);
	for (handle = open_handles(&count); count--; handle++) {
		*info = handle->info;
		if (handle->uid == uid && !strcmp(info->name, name))
			return true;
	}
	return false;
}

/* Whether a caller of once holds the lock beside this one-shot object. @lock describes it. */
static bool is_running(const struct tas_info *info, uid_t uid, struct tas_info *lock)
{
	return info->flags & TAS_ONE_SHOT && *info->name && !info->nr_held &&
	       find_name(uid, once_lock_name(info->name), lock) && lock->nr_held;
}

/* Good until the next call. */
static const char *state(const struct tas_info *info, uid_t uid)
{
	static char text[32];
	struct tas_info lock;

	if (is_running(info, uid, &lock))
		return "running";
	if (info->slots > 1 && info->nr_held) {
		sprintf(text, "%u/%u", info->nr_held, info->slots);
		return text;
	}
	if (info->state & TAS_STATE_SET)
		return info->flags & TAS_ONE_SHOT ? "set" : "held";
	return info->state & TAS_STATE_ABANDONED ? "abandoned" : "free";
}

static const char *boolean(bool value)
{
	return json ? (value ? "true" : "false") : (value ? "yes" : "no");
}

static void print_json_age(unsigned long long held_ms)
{
	if (held_ms)
		printf(", \"held_ms\": %llu", held_ms);
	else
		fputs(", \"held_ms\": null", stdout);
}

/* Leaves the JSON object open. */
static void print_json(const struct tas_info *info, const char *path)
{
	size_t count;
	const struct holder *holders = holders_of(info, &count);

	fputs("{\"name\": ", stdout);
	print_json_string(printable_name(info->name));
	printf(", \"id\": %llu, \"kind\": \"%s\", \"algorithm\": \"%s\", \"persistent\": %s",
	       info->id, kind(info), tas_algorithm_name(info->algorithm),
	       boolean(info->flags & TAS_PERSIST));
	printf(", \"set\": %s, \"abandoned\": %s, \"holder_pid\": %d",
	       boolean(info->state & TAS_STATE_SET), boolean(info->state & TAS_STATE_ABANDONED),
	       info->holder_pid);
	/* /proc does not have these two. */
	if (info->nr_processes)
		printf(", \"nr_processes\": %u, \"nr_registers\": %u", info->nr_processes,
		       info->nr_registers);
	printf(", \"bytes\": %llu, \"slots\": %u, \"nr_held\": %u, \"nr_waiters\": %u", info->bytes,
	       info->slots, info->nr_held, info->nr_waiters);
	if (path) {
		fputs(", \"file\": ", stdout);
		print_json_string(printable(path));
	}

	fputs(", \"holders\": [", stdout);
	for (size_t i = 0; i < count; i++) {
		printf("%s{\"slot\": %d, \"pid\": %d, \"command\": ", i ? ", " : "",
		       holders[i].slot, holders[i].pid);
		print_json_string(command_of(holders[i].pid));
		print_json_age(holders[i].held_ms);
		putchar('}');
	}
	putchar(']');
	print_json_age(info->held_ms);
}

/* These keys appear only if they apply, so a script that matches the others as text still does. */
static void end_json(const struct tas_info *info)
{
	size_t count, nr_readers = 0;
	const struct holder *holders = holders_of(info, &count);
	pid_t last = 0;

	for (size_t i = 0; i < count; i++)
		if (holders[i].is_reader)
			printf("%s%d", nr_readers++ ? ", " : ", \"readers\": [", holders[i].pid);
	fputs(nr_readers ? "]" : "", stdout);

	for (pid_t pid; (pid = next_collector(info, last)); last = pid) {
		printf("%s{\"pid\": %d, \"command\": ", last ? ", " : ", \"passed_to\": [", pid);
		print_json_string(command_of(pid));
		printf(", \"stopped\": %s}", boolean(is_stopped(pid)));
	}
	fputs(last ? "]}" : "}", stdout);
}

static void print_row(const struct tas_info *info, const char *path, uid_t uid)
{
	static int rows;
	char holder[16] = "-";

	if (json) {
		fputs(rows++ ? ",\n " : "", stdout);
		print_json(info, path);
		if (all)
			printf(", \"uid\": %u", uid);
		end_json(info);
		return;
	}

	if (all)
		printf("%-10u  ", uid);
	if (info->holder_pid)
		sprintf(holder, "%d", info->holder_pid);
	printf("%-10s  %-13s  %-9s  %7s  %9llu  ", kind(info), tas_algorithm_name(info->algorithm),
	       state(info, uid), holder, info->bytes);
	/* No printed name begins with a dash. */
	if (path)
		printf("--file %s\n", printable(path));
	else
		puts(*info->name ? printable_name(info->name) : "-");
	print_holders(stdout, "  ", info, false);
}

static void print_kept(struct tas_info info, uid_t uid)
{
	char path[TAS_NAME_MAX];

	if (!(info.flags & TAS_FILE)) {
		if (names_only)
			puts(printable_name(info.name));
		else
			print_row(&info, NULL, uid);
	} else if (!names_only) {
		strcpy(path, info.name);
		*info.name = 0;
		print_row(&info, path, uid);
	}
}

/* As next_kept(), for another user, who may not be able to open the @device. */
static bool next_kept_of(uid_t uid, int device, struct tas_info *info)
{
	uid_t own = geteuid();
	bool found = !seteuid(uid) && !ioctl(device, TAS_IOC_NEXT_KEPT, info);

	if (seteuid(own))
		die_errno("return to our own user");
	return found;
}

/* The device's fdinfo names the other users only to one who may become them. */
static void list_other_users(void)
{
	int device = open("/dev/tas", O_RDWR | O_CLOEXEC);
	char line[64];
	FILE *users;
	uid_t uid;

	sprintf(line, "/proc/self/fdinfo/%d", device);
	users = fopen(line, "re");
	while (users && fgets(line, sizeof(line), users))
		if (sscanf(line, "tas-uid: %u", &uid) == 1 && uid != geteuid())
			for (struct tas_info info = {}; next_kept_of(uid, device, &info);)
				print_kept(info, uid);
	if (users)
		fclose(users);
	close(device);
}

/* List every open object except our own names, which have been listed already. */
static void list_open_objects(void)
{
	size_t count;
	const struct open_handle *handles = open_handles(&count);

	for (size_t i = 0; i < count; i++) {
		const struct tas_info *info = &handles[i].info;

		if (i && info->id == handles[i - 1].info.id)
			continue;
		if (handles[i].uid != geteuid() || !*info->name || info->state & TAS_STATE_UNLINKED)
			print_row(info, handles[i].path, handles[i].uid);
	}
}

static bool next_name(char *name)
{
	if (!tas_next_name(name))
		return true;
	if (errno != ENOENT)
		die_errno("list the names");
	return false;
}

int cmd_list(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "all", no_argument, NULL, 'a' },
		{ "names", no_argument, NULL, OPT_NAMES },
		{}
	};
	char name[TAS_NAME_MAX] = "";
	struct tas_info info;
	bool more;

	if (parse_options(argc, argv, ":ja", longs) || (names_only && (json || all)))
		errx(EX_USAGE, "usage: tasctl list [--json] [--all], or tasctl list --names");

	/* First, so that a missing device leaves no heading behind. */
	more = next_name(name);
	if (json)
		putchar('[');
	else if (!names_only)
		printf("%sKIND        ALGORITHM      STATE       HOLDER      BYTES  NAME\n",
		       all ? "UID         " : "");

	for (; more; more = next_name(name)) {
		if (names_only)
			puts(printable_name(name));
		else if (look_at(open_name(name, TAS_EXISTING), &info))
			print_row(&info, NULL, geteuid());
	}
	for (info.id = 0; next_kept(&info);)
		print_kept(info, geteuid());
	if (all) {
		list_other_users();
		list_open_objects();
	}
	if (json)
		puts("]");
	return 0;
}

static void print_description(const struct tas_info *info)
{
	struct tas_info lock;

	if (file)
		printf("file:          %s\n", printable(file));
	else
		printf("name:          %s\n", printable_name(info->name));
	printf("id:            %llu\n", info->id);
	printf("kind:          %s\n", kind(info));
	printf("algorithm:     %s\n", tas_algorithm_name(info->algorithm));
	printf("persistent:    %s\n", boolean(info->flags & TAS_PERSIST));
	printf("size:          %llu bytes, %u registers, for %u CPUs\n", info->bytes,
	       info->nr_registers, info->nr_processes);
	printf("slots:         %u\n", info->slots);
	printf("state:         %s\n", state(info, geteuid()));
	print_holders(stdout, "               ", is_running(info, geteuid(), &lock) ? &lock : info,
		      false);
	printf("holder pid:    %d\n", info->holder_pid);
	if (info->nr_held)
		printf("held for:      %s\n", info->held_ms ? duration(info->held_ms) : "unknown");
	printf("held open by:  ");
}

int cmd_info(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "file", required_argument, NULL, OPT_FILE },
		{}
	};
	int nr_names = parse_options(argc, argv, ":j", longs);
	char name[TAS_NAME_MAX];
	struct tas_info info;
	int handle;

	if (nr_names != !file)
		errx(EX_USAGE, "usage: tasctl info [--json] NAME, or --file PATH in place of NAME");
	if (file)
		check_path(file);
	else
		file = parse_lock(name, argv[optind]);

	handle = file ? open_file(file, EVEN_IF_CLOSED) : open_name(name, EVEN_IF_CLOSED);
	if (!look_at(handle, &info)) {
		if (file)
			warnx("nobody is using a lock on '%s'", printable(file));
		else
			complain_missing(name);
		return 1;
	}

	if (json) {
		print_json(&info, file);
		fputs(", \"held_open_by\": [", stdout);
	} else {
		print_description(&info);
	}
	print_sharers(&info);
	if (json) {
		putchar(']');
		end_json(&info);
	}
	putchar('\n');
	return 0;
}
