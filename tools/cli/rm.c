// SPDX-License-Identifier: GPL-2.0
/* tasctl rm. */
#include <sys/resource.h>

#include "cli.h"

struct taken {
	int handle;
	bool abandoned;
};

enum { OPT_FILE = 256 };

static bool json, force;

/* Returns how many it took. If not all, errno says why. */
static unsigned int take_slots(int handle, unsigned int slots, struct taken *taken)
{
	for (unsigned int i = 0; i < slots; i++) {
		int clone = tas_clone(handle), won = clone < 0 ? -1 : tas_try(clone);

		if (won < 0) {
			if (clone >= 0)
				close(clone);
			return i;
		}
		taken[i] = (struct taken){ clone, won == TAS_ABANDONED };
	}
	return slots;
}

/* Release each slot with the mark that it had. */
static void give_back(const struct taken *taken, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		/* The close sets the mark again. */
		if (!taken[i].abandoned)
			tas_unlock(taken[i].handle);
		close(taken[i].handle);
	}
}

/* Remove by handle, since by now the name may lead to another object that someone holds. */
static const char *remove_object(int handle)
{
	struct tas_info info = get_info(handle);
	unsigned int wanted = force || info.flags & TAS_ONE_SHOT ? 0 : info.slots, got;
	struct taken taken[TAS_MAX_SLOTS];
	int error;

	/* Taking its other slots would make other callers fail for nothing. */
	if (wanted && info.nr_held)
		return "held";

	/* Hold a lock while removing it, so that nobody takes it just before. */
	got = take_slots(handle, wanted, taken);
	error = got < wanted || tas_remove(handle) ? errno : 0;
	/* Release them even after an error, since an exit would mark them abandoned. */
	give_back(taken, got);
	errno = error;
	if (error && error != EWOULDBLOCK && error != ENOENT)
		die_errno("remove the name");
	return !error ? "removed" : error == ENOENT ? "missing" : "held";
}

/* Returns "removed", "missing" or "held". */
static const char *remove_name(const char *name)
{
	int handle = open_name(name);
	const char *result = handle < 0 ? "missing" : remove_object(handle);

	if (handle >= 0)
		close(handle);
	if (!strcmp(result, "held"))
		warnx("'%s' is held, and removing it would let a second holder in\n%s",
		      printable(name), "See 'tasctl info', or use --force.");
	else if (!strcmp(result, "missing") && !force)
		complain_missing(name);
	return result;
}

/* The id of the object on @path, or 0 if there is none or the file is out of reach. */
static __u64 id_on(const char *path)
{
	int handle = tas_open_file(path, TAS_EXISTING, 0);
	__u64 id = handle < 0 ? 0 : get_info(handle).id;

	if (handle >= 0)
		close(handle);
	return id;
}

/* As remove_name(). The path that "list" shows serves too, though it may lead nowhere by now. */
static const char *remove_file(const char *path)
{
	__u64 id = id_on(path);
	bool found = false;

	for (struct tas_info info = {}; next_kept(&info);) {
		if (info.id != id && strcmp(info.name, path) && strcmp(printable(info.name), path))
			continue;
		if (tas_forget(info.id) && errno != ENOENT)
			die_errno("remove the lock");
		found = true;
	}
	if (id && id_on(path) == id) {
		warnx("the lock on '%s' stays: it is open, or another user keeps it\n%s",
		      printable(path), "To clear its mark, run a command under it.");
		return "held";
	}
	if (!found && !force)
		warnx("you keep no lock on '%s'; see 'tasctl list'", printable(path));
	return found ? "removed" : "missing";
}

/* Each slot takes a descriptor. */
static void allow_all_descriptors(void)
{
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit))
		return;
	limit.rlim_cur = limit.rlim_max;
	setrlimit(RLIMIT_NOFILE, &limit);
}

/* Returns the status for the @result of one removal. */
static int report(const char *key, const char *text, const char *result, bool first, bool last)
{
	if (json) {
		printf("%c{\"%s\": ", first ? '[' : ' ', key);
		print_json_string(text);
		printf(", \"result\": \"%s\"}%c\n", result, last ? ']' : ',');
	}
	return !force && strcmp(result, "removed");
}

int cmd_rm(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "json", no_argument, NULL, 'j' },
		{ "file", required_argument, NULL, OPT_FILE },
		{}
	};
	int option, nr_files = 0, status = 0;
	const char *file = NULL, *result;
	char name[TAS_NAME_MAX];

	while ((option = next_option(argc, argv, ":jf", longs)) != -1) {
		json |= option == 'j';
		force |= option == 'f';
		nr_files += option == OPT_FILE;
		file = option == OPT_FILE ? optarg : file;
	}
	if (optind < argc ? nr_files : nr_files != 1)
		errx(EX_USAGE, "usage: tasctl rm [--force] [--json] NAME..., or one --file PATH");
	if (file) {
		warn_of_invisible(file);
		result = remove_file(file);
		return report("file", printable(file), result, true, true);
	}

	/* Refuse a bad name before removing any. */
	for (int i = optind; i < argc; i++) {
		parse_name(name, argv[i]);
		warn_of_name(name, argv[i]);
	}
	allow_all_descriptors();

	for (int i = optind; i < argc; i++) {
		parse_name(name, argv[i]);
		result = remove_name(name);
		status |= report("name", printable_name(name), result, i == optind, i + 1 == argc);
	}
	return status;
}
