// SPDX-License-Identifier: GPL-2.0
/*
 * Holding a job's locks: taking them, running the command under them, and releasing
 * them with or without the abandoned mark. Whatever goes wrong before the command
 * has run, each mark stays as we found it.
 */
#include <sys/wait.h>

#include "job.h"

/* On some file systems each lookup gives a new file. */
#define MOST_RESTARTS	10000

/**
 * struct hold - what we hold
 * @handles: the locks, if @active
 * @active: we have the locks, and must release them
 * @marks: by handle, whether its slot was abandoned
 * @nr_readers: that many of the first handles change no mark
 */
static struct hold {
	struct handles handles;
	bool active, marks[TAS_MAX_LOCKS];
	unsigned int nr_readers;
} hold;

/*
 * Release the locks. If the work is @done that clears their marks; if not, hold.marks stay.
 * A close would not do: processes that the command left may share the descriptors.
 */
static void release(bool done)
{
	if (!hold.active)
		return;
	/* flock first, or the next holder of the lock could find it still taken. */
	flock_release_all();
	for (unsigned int i = 0; i < hold.handles.count; i++) {
		if (hold.marks[i] && !done && i >= hold.nr_readers)
			tas_abandon(hold.handles.fds[i]);
		else
			tas_unlock(hold.handles.fds[i]);
	}
	hold.active = false;
}

void hold_end(bool done)
{
	release(done);
	flock_close_all();
	while (hold.handles.count)
		close(hold.handles.fds[--hold.handles.count]);
}

static void end_unfinished(void)
{
	hold_end(false);
}

/* Marks seen before a restart are kept, since they have gone with the old name or file. */
static void note_marks(int won)
{
	for (unsigned int i = 0; i < hold.handles.count; i++) {
		struct tas_info info = { .state = TAS_STATE_ABANDONED };

		/* If the module will not say which it was, a false alarm is the lesser harm. */
		if (won == TAS_ABANDONED && hold.handles.count > 1)
			tas_describe(hold.handles.fds[i], &info);
		hold.marks[i] |= won == TAS_ABANDONED && info.state & TAS_STATE_ABANDONED;
	}
	hold.active = true;
}

/*
 * Take the locks, and then try the flocks. We never sleep with only one kind, so a tasctl
 * that is stopped or killed while it waits blocks nobody, and leaves no mark.
 */
static bool take_both(const struct job *job, int64_t since_ms)
{
	int won = wait_for(job, &hold.handles, since_ms);

	while (won >= 0) {
		note_marks(won);
		if (flock_try_all())
			return true;
		release(false);
		/* Another holder may do the repair meanwhile. */
		memset(hold.marks, false, sizeof(hold.marks));
		if (!flock_wait(job, since_ms))
			return false;
		/* Keep that flock if we can, or a stream of its users would starve us. */
		won = try_for(&hold.handles);
		if (won < 0) {
			flock_release_all();
			won = wait_for(job, &hold.handles, since_ms);
		}
	}
	return false;
}

static bool all_are_current(const struct job *job)
{
	for (struct target *target = job->targets; target < targets_end(job); target++)
		if (target->take && !is_current(target, hold.handles.fds[target->first]))
			return false;
	return true;
}

/* Wait for the job's locks. Returns false if the time ran out. */
bool hold_begin(const struct job *job)
{
	static bool registered;
	int64_t since = now_ms();
	bool taken;

	registered = registered || !atexit(end_unfinished);
	memset(hold.marks, false, sizeof(hold.marks));
	for (int restarts = 0; ; restarts++) {
		if (restarts == MOST_RESTARTS)
			errx(EX_NOINPUT, "cannot lock '%s': it is replaced again and again",
			     title(job->targets));
		open_targets(job, &hold.handles);
		hold.nr_readers = job->targets->reader ? job->targets->take : 0;
		taken = take_both(job, since);
		/* If a name or a file has been removed, newcomers use another lock, so we must. */
		if (!taken || all_are_current(job))
			break;
		hold_end(false);
	}
	if (job->verbose)
		warnx("%s '%s'%s after %.3f s", taken ? "got" : "gave up on", title(job->targets),
		      job->nr_targets > 1 ? " and the other locks" : "", (now_ms() - since) / 1e3);
	return taken;
}

/* Add @item to the variable, after @separator unless it is the first. */
static void append_to(const char *variable, const char *separator, const char *item)
{
	const char *old = getenv(variable) ?: "";
	char *new;

	if (asprintf(&new, "%s%s%s", old, *old ? separator : "", item) < 0 ||
	    setenv(variable, new, 1))
		die_errno("set the environment");
	free(new);
}

static void tell_of_marks(const struct job *job)
{
	unsetenv("TAS_ABANDONED");
	for (struct target *target = job->targets; target < targets_end(job); target++) {
		if (!memchr(&hold.marks[target->first], true, target->take))
			continue;
		warnx("the last holder of '%s' died or failed; its work may be half done",
		      title(target));
		setenv("TAS_ABANDONED", "1", 1);
		append_to("TAS_ABANDONED_LOCKS", "\n", target->file ? printable(target->file) :
			  printable_name(target->name));
	}
}

static void tell_of_slots(const struct target *target)
{
	bool ours[TAS_MAX_SLOTS] = {};
	char list[5 * TAS_MAX_SLOTS + 1], *end = list;

	for (unsigned int i = 0; i < target->take; i++)
		ours[(unsigned int)get_info(hold.handles.fds[i]).slot % TAS_MAX_SLOTS] = true;
	for (int slot = 0; slot < TAS_MAX_SLOTS; slot++)
		if (ours[slot])
			end += sprintf(end, "%s%d", end > list ? "," : "", slot);
	setenv("TAS_SLOT", list, 1);
}

/* Run the job's command. Returns its status, and after a success the caller ends the hold. */
int hold_run(const struct job *job)
{
	int status;

	if (job->targets->slots)
		tell_of_slots(job->targets);
	tell_of_marks(job);

	status = supervise(job);
	if (status == LIMIT_REACHED) {
		memset(hold.marks, true, sizeof(hold.marks));
		hold_end(false);
		/* Only now, since a full pipe may be the very reason for the hang. */
		limit_report(job);
		return OVER_LIMIT;
	}
	if (status < 0)
		die_errno("start the command");

	/* No release: what the command left running keeps the locks, and its close marks them. */
	if (counts_as_killed(job, status))
		hold.active = false;
	if (WIFSIGNALED(status))
		die_by(WTERMSIG(status));

	/* A shell gives such a status when a signal has killed its child. */
	status = WEXITSTATUS(status);
	if (status > 128 && status <= 128 + 64)
		memset(hold.marks, true, sizeof(hold.marks));
	/* A command that has failed may have repaired nothing. */
	if (status)
		hold_end(false);
	return status;
}
