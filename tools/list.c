// SPDX-License-Identifier: GPL-2.0
/* tasctl list, info and rm. */
#include <glob.h>

#include "tasctl.h"

static bool json, force;

/* Returns how many names follow the options. */
static int parse_options(int argc, char **argv, bool has_force)
{
	static const struct option longs[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	int option;

	while ((option = next_option(argc, argv, has_force ? ":jf" : ":j",
				     longs + !has_force)) != -1) {
		json |= option == 'j';
		force |= option == 'f';
	}
	return argc - optind;
}

/* False if there is no such name. */
static bool look_up(const struct tas_object_args *args, struct tas_info *info)
{
	int handle = open_name(args);

	if (handle < 0)
		return false;
	*info = get_info(handle);
	close(handle);
	return true;
}

static void complain_missing(const char *name)
{
	complain("you have no object named '%s'; see 'tasctl list'", printable(name));
}

static const char *kind(const struct tas_info *info)
{
	return info->flags & TAS_ONE_SHOT ? "one-shot" : "long-lived";
}

static const char *state(const struct tas_info *info)
{
	if (info->state & TAS_STATE_SET)
		return info->flags & TAS_ONE_SHOT ? "set" : "held";
	return info->state & TAS_STATE_ABANDONED ? "abandoned" : "free";
}

static const char *boolean(bool value)
{
	return json ? (value ? "true" : "false") : (value ? "yes" : "no");
}

/* These leave the JSON object open. */
static void print_json_name(const char *name)
{
	fputs("{\"name\": \"", stdout);
	for (const char *s = printable_name(name); *s; s++) {
		if (*s == '"' || *s == '\\')
			putchar('\\');
		putchar(*s);
	}
	putchar('"');
}

static void print_json(const struct tas_info *info)
{
	print_json_name(info->name);
	printf(", \"id\": %llu, \"kind\": \"%s\", \"algorithm\": \"%s\", \"persistent\": %s",
	       info->id, kind(info), tas_algorithm_name(info->algorithm),
	       boolean(info->flags & TAS_PERSIST));
	printf(", \"set\": %s, \"abandoned\": %s, \"holder_pid\": %d",
	       boolean(info->state & TAS_STATE_SET), boolean(info->state & TAS_STATE_ABANDONED),
	       info->holder_pid);
	printf(", \"nr_processes\": %u, \"nr_registers\": %u, \"bytes\": %llu",
	       info->nr_processes, info->nr_registers, info->bytes);
}

int cmd_list(int argc, char **argv)
{
	struct tas_object_args cursor = {};
	struct tas_info info;
	int count = 0;

	if (parse_options(argc, argv, false))
		die(EX_USAGE, "usage: tasctl list [--json]");
	device_fd();

	fputs(json ? "[" : "KIND        ALGORITHM      STATE       HOLDER      BYTES  NAME\n",
	      stdout);
	while (!ioctl(device_fd(), TAS_IOC_NEXT_NAME, &cursor)) {
		char holder[16] = "-";

		if (!look_up(&cursor, &info))
			continue;
		if (json) {
			fputs(count++ ? ",\n " : "", stdout);
			print_json(&info);
			putchar('}');
			continue;
		}
		if (info.holder_pid)
			sprintf(holder, "%d", info.holder_pid);
		printf("%-10s  %-13s  %-9s  %7s  %9llu  %s\n", kind(&info),
		       tas_algorithm_name(info.algorithm), state(&info), holder, info.bytes,
		       printable_name(info.name));
	}
	if (errno != ENOENT)
		die_errno("list the names");
	if (json)
		puts("]");
	return 0;
}

static bool fd_holds(const char *fdinfo, unsigned long long id)
{
	FILE *file = fopen(fdinfo, "r");
	bool same = false, holder = false;
	char line[4 * TAS_NAME_MAX + 16];

	if (!file)
		return false;
	while (fgets(line, sizeof(line), file)) {
		same |= !strncmp(line, "tas-id:\t", 8) && strtoull(line + 8, NULL, 10) == id;
		holder |= !strcmp(line, "tas-holder:\t1\n");
	}
	fclose(file);
	return same && holder;
}

/* The process that won may be long gone, while its children keep the handle. */
static void print_sharers(const struct tas_info *info)
{
	long last = 0;
	glob_t fds;

	if (!(info->state & TAS_STATE_SET) || glob("/proc/[0-9]*/fdinfo/*", 0, NULL, &fds))
		return;
	for (size_t i = 0; i < fds.gl_pathc; i++) {
		long pid = atol(fds.gl_pathv[i] + strlen("/proc/"));

		if (pid == last || !fd_holds(fds.gl_pathv[i], info->id))
			continue;
		printf("%s%ld", last ? ", " : "", pid);
		last = pid;
	}
	globfree(&fds);
}

int cmd_info(int argc, char **argv)
{
	struct tas_object_args args = {};
	struct tas_info info;

	if (parse_options(argc, argv, false) != 1)
		die(EX_USAGE, "usage: tasctl info [--json] NAME");
	parse_name(args.name, argv[optind]);
	if (!look_up(&args, &info)) {
		complain_missing(args.name);
		return 1;
	}

	if (json) {
		print_json(&info);
		fputs(", \"held_open_by\": [", stdout);
	} else {
		printf("name:          %s\n", printable_name(info.name));
		printf("id:            %llu\n", info.id);
		printf("kind:          %s\n", kind(&info));
		printf("algorithm:     %s\n", tas_algorithm_name(info.algorithm));
		printf("persistent:    %s\n", boolean(info.flags & TAS_PERSIST));
		printf("size:          %llu bytes, %u registers, for %u CPUs\n",
		       info.bytes, info.nr_registers, info.nr_processes);
		printf("state:         %s\n", state(&info));
		printf("holder pid:    %d\n", info.holder_pid);
		printf("held open by:  ");
	}
	print_sharers(&info);
	puts(json ? "]}" : "");
	return 0;
}

/* Returns "removed", "missing" or "held". */
static const char *remove_name(const struct tas_object_args *args)
{
	int handle = force ? -1 : open_name(args);
	bool is_lock = handle >= 0 && !(get_info(handle).flags & TAS_ONE_SHOT);
	const char *result = "removed";

	/* Hold a lock while removing it, so that nobody takes it just before. */
	if (is_lock && test_and_set(handle)) {
		complain("'%s' is held, and removing it would let a second holder in\n%s",
			 printable(args->name), "See 'tasctl info', or use --force.");
		result = "held";
	} else if ((handle < 0 && !force) || ioctl(device_fd(), TAS_IOC_UNLINK, args)) {
		if (errno != ENOENT)
			die_errno("remove the name");
		if (!force)
			complain_missing(args->name);
		result = "missing";
	}
	if (handle >= 0) {
		ioctl(handle, TAS_IOC_RESET);
		close(handle);
	}
	return result;
}

int cmd_rm(int argc, char **argv)
{
	struct tas_object_args args = {};
	int status = 0;

	if (!parse_options(argc, argv, true))
		die(EX_USAGE, "usage: tasctl rm [--force] [--json] NAME...");
	/* Refuse a bad name before removing any. */
	for (int i = optind; i < argc; i++)
		parse_name(args.name, argv[i]);

	for (int i = optind; i < argc; i++) {
		const char *result;

		parse_name(args.name, argv[i]);
		result = remove_name(&args);
		if (!force && strcmp(result, "removed"))
			status = 1;
		if (json) {
			putchar(i == optind ? '[' : ' ');
			print_json_name(args.name);
			printf(", \"result\": \"%s\"}%c\n", result, i + 1 < argc ? ',' : ']');
		}
	}
	return status;
}
