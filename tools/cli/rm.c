// SPDX-License-Identifier: GPL-2.0
/* tasctl rm. */
#include <sys/resource.h>

#include "cli.h"

struct taken {
	int handle;
	bool abandoned;
};

enum { OPT_FILE = 256, OPT_ABANDONED };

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

/* Release each slot without a mark. */
static void clear_all(struct taken *taken, unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		taken[i].abandoned = false;
	give_back(taken, count);
}

/* Remove by handle, since by now the name may lead to another object that someone holds. */
static const char *remove_object(int handle)
{
	struct tas_info info = get_info(handle);
	unsigned int wanted = info.flags & TAS_ONE_SHOT ? 0 : info.slots, got;
	struct taken taken[TAS_MAX_SLOTS];
	int error;

	/* Taking its other slots would make other callers fail for nothing. */
	if (wanted && info.nr_held)
		return "held";

	/* Only a holder can clear a mark. */
	got = take_slots(handle, wanted, taken);
	error = got < wanted || tas_remove(handle) ? errno : 0;
	if (error)
		give_back(taken, got);
	else
		clear_all(taken, got);
	errno = error;
	if (error && error != EWOULDBLOCK && error != ENOENT)
		die_errno("remove the name");
	return !error ? "removed" : error == ENOENT ? "missing" : "held";
}

/* The holder keeps the old object, and the next caller makes a new one. */
static const char *unlink_name(const char *name)
{
	if (!__tas_unlink(name))
		return "removed";
	if (errno != ENOENT)
		die_errno("remove the name");
	return "missing";
}

/* Of a persistent lock that nobody holds. Returns whether there were any. The name stays. */
static bool clear_marks(int handle)
{
	struct tas_info info = get_info(handle);
	struct taken taken[TAS_MAX_SLOTS];
	unsigned int got;

	if (!(info.flags & TAS_PERSIST) || !(info.state & TAS_STATE_ABANDONED) || info.nr_held)
		return false;
	got = take_slots(handle, info.slots, taken);
	if (got == info.slots)
		clear_all(taken, got);
	else
		give_back(taken, got);
	return got == info.slots;
}

/* Returns false if another has been quicker, or has the lock open. */
static bool forget(__u64 id)
{
	if (!tas_forget(id))
		return true;
	if (errno != ENOENT)
		die_errno("remove the mark");
	return false;
}

/*
 * For a lock that cannot be opened, as its file is out of reach or the quota is full. Forget
 * the mark that "list" shows as @text, which is a path if @kind is TAS_FILE.
 */
static const char *forget_listed(const char *text, unsigned int kind)
{
	__u64 id = 0;

	for (struct tas_info info = {}; next_kept(&info);) {
		if ((info.flags & TAS_FILE) != kind ||
		    (strcmp(info.name, text) && (!kind || strcmp(printable(info.name), text))))
			continue;
		if (id)
			errx(1, "several files have had the path '%s'\n%s", printable(text),
			     "Give a path that leads to the file, or use --abandoned for all marks.");
		id = info.id;
	}
	return id && forget(id) ? "removed" : "missing";
}

/* Forget the mark of a lock that nobody has open. */
static void forget_name(const char *name)
{
	int handle = tas_open(name, EVEN_IF_CLOSED, 0);
	__u64 id;

	if (handle < 0)
		return;
	id = get_info(handle).id;
	close(handle);
	forget(id);
}

/* Returns "removed", "missing" or "held". */
static const char *remove_name(const char *name)
{
	int handle = __tas_open_name(name, EVEN_IF_CLOSED, 0);
	const char *result = "missing";

	if (handle >= 0) {
		if (get_info(handle).flags & TAS_ONE_SHOT)
			forget_name(once_lock_name(name));
		result = force ? unlink_name(name) : remove_object(handle);
		close(handle);
	} else if (errno == EDQUOT) {
		result = forget_listed(name, 0);
	} else if (errno != ENOENT) {
		die_errno("open the object");
	}
	if (!strcmp(result, "held"))
		warnx("'%s' is held\n%s", printable_name(name),
		      "See 'tasctl info'. With --force, a second holder can get in.");
	else if (!strcmp(result, "missing") && !force)
		complain_missing(name);
	return result;
}

/* As remove_name(), for the lock or the election on @path. Our close makes its record ours. */
static const char *remove_kind(const char *path, unsigned int kind)
{
	int handle = tas_open_file(path, EVEN_IF_CLOSED | kind, 0);
	struct tas_info info;

	if (handle < 0 && errno == ENOENT && !access(path, F_OK))
		return "missing";
	if (handle < 0)
		return kind ? "missing" : forget_listed(path, TAS_FILE);
	info = get_info(handle);
	close(handle);
	if ((info.flags & TAS_ONE_SHOT) != kind)
		return "missing";
	return forget(info.id) ? "removed" : "held";
}

static const char *remove_file(const char *path)
{
	const char *result = remove_kind(path, 0), *election = remove_kind(path, TAS_ONE_SHOT);

	if (strcmp(result, "held") && strcmp(election, "missing"))
		result = election;
	if (!strcmp(result, "held"))
		warnx("the lock on '%s' stays: it is open\n%s", printable(path),
		      "To clear its mark, run a command under it.");
	else if (!strcmp(result, "missing") && !force)
		warnx("no mark is kept for '%s'; see 'tasctl list'", printable(path));
	return result;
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

static int nr_reports;

/* Returns the status for the @result of one removal. */
static int report(const char *key, const char *text, const char *result)
{
	if (json) {
		printf("%s{\"%s\": ", nr_reports++ ? ",\n " : "[", key);
		print_json_string(text);
		printf(", \"result\": \"%s\"}", result);
	}
	return !force && strcmp(result, "removed");
}

/* A persistent name has its marks in its object. An election is no mark. */
static void remove_abandoned(void)
{
	char name[TAS_NAME_MAX] = "";

	for (struct tas_info info = {}; next_kept(&info);) {
		if (!(info.state & TAS_STATE_ABANDONED) || !forget(info.id))
			continue;
		if (info.flags & TAS_FILE)
			report("file", printable(info.name), "removed");
		else
			report("name", printable_name(info.name), "removed");
	}
	while (!tas_next_name(name)) {
		int handle = open_name(name, TAS_EXISTING);

		if (handle >= 0 && clear_marks(handle))
			report("name", printable_name(name), "removed");
		if (handle >= 0)
			close(handle);
	}
}

static int remove_locks(char **texts)
{
	char name[TAS_NAME_MAX];
	int status = 0;

	/* Refuse a bad name before removing any. */
	for (char **text = texts; *text; text++)
		parse_lock(name, *text);
	for (char **text = texts; *text; text++) {
		bool is_file = parse_lock(name, *text);
		const char *result = is_file ? remove_file(*text) : remove_name(name);

		if (is_file)
			status |= report("file", printable(*text), result);
		else
			status |= report("name", printable_name(name), result);
	}
	return status;
}

int cmd_rm(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "force", no_argument, NULL, 'f' },
		{ "json", no_argument, NULL, 'j' },
		{ "file", required_argument, NULL, OPT_FILE },
		{ "abandoned", no_argument, NULL, OPT_ABANDONED },
		{}
	};
	int option, nr_choices = 0, status = 0;
	const char *file = NULL, *result;

	while ((option = next_option(argc, argv, ":jf", longs)) != -1) {
		json |= option == 'j';
		force |= option == 'f';
		nr_choices += option == OPT_FILE || option == OPT_ABANDONED;
		file = option == OPT_FILE ? optarg : file;
	}
	nr_choices += optind < argc;
	if (nr_choices != 1)
		errx(EX_USAGE,
		     "usage: tasctl rm [-f] [--json] {NAME... | --file PATH | --abandoned}");

	allow_all_descriptors();
	if (file) {
		check_path(file);
		result = remove_file(file);
		status = report("file", printable(file), result);
	} else if (optind < argc) {
		status = remove_locks(&argv[optind]);
	} else {
		remove_abandoned();
	}
	if (json)
		puts(nr_reports ? "]" : "[]");
	return status;
}
