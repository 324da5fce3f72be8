// SPDX-License-Identifier: GPL-2.0
/*
 * Saying why a job waits: at once with --verbose, after a while on a terminal, and
 * always if it waits for its own ancestor.
 *
 * A search of /proc can take seconds. So a thread does it, while the main thread is
 * already in the queue, and the search is cut short when the wait ends.
 */
#include <pthread.h>
#include <semaphore.h>
#include <time.h>

#include "holders.h"
#include "job.h"
#include "proc.h"

/**
 * struct wait - the wait that is being explained
 * @job: the job that waits
 * @handles: the job's handles
 * @infos: each target's object, as it was last seen
 * @began_ms: when the wait began
 * @over: posted when the wait has ended
 * @thread: searches and prints
 * @has_thread: @thread could be started
 */
static struct wait {
	const struct job *job;
	const struct handles *handles;
	struct tas_info *infos;
	int64_t began_ms;
	sem_t over;
	pthread_t thread;
	bool has_thread;
} wait;

/* Refresh wait.infos. With @queued, leave our own waiters out of the count. */
static void look(bool queued)
{
	for (unsigned int i = 0; i < wait.job->nr_targets; i++) {
		unsigned int first = wait.job->targets[i].first, take = wait.job->targets[i].take;
		struct tas_info *info = &wait.infos[i];

		if (!take || tas_describe(wait.handles->fds[first], info) ||
		    info->holder_pid == getpid())
			*info = (struct tas_info){};
		if (queued)
			info->nr_waiters -= info->nr_waiters < take ? info->nr_waiters : take;
	}
}

static bool is_in_the_way(unsigned int i)
{
	return wait.infos[i].nr_held + wait.job->targets[i].take > wait.infos[i].slots &&
	       wait.infos[i].nr_held;
}

/*
 * Returns whether the wait may never end, because an ancestor has a lock.
 * Other holders are reported only with @everything.
 */
static bool explain(const char *verb, bool everything)
{
	bool any_stuck = false, search_all = false;

	/* The module itself names the holder of a single slot. */
	for (unsigned int i = 0; i < wait.job->nr_targets; i++)
		search_all |= (everything || wait.job->verbose) && is_in_the_way(i) &&
			      (wait.infos[i].slots > 1 || !wait.infos[i].holder_pid);
	search_handles(search_all);

	for (unsigned int i = 0; i < wait.job->nr_targets; i++) {
		bool ancestor = is_in_the_way(i) && is_held_by_ancestor(&wait.infos[i]);

		if (!ancestor && !(everything && is_in_the_way(i)))
			continue;
		warnx("%s '%s'", verb, title(&wait.job->targets[i]));
		print_holders(stderr, "  ", &wait.infos[i], *verb == 'w');
		if (ancestor)
			fputs("  Locks do not nest: that ancestor may be waiting for us.\n",
			      stderr);
		any_stuck |= ancestor;
	}
	return any_stuck;
}

/* Returns false if the wait ends first. */
static bool pause_for(int seconds)
{
	struct timespec until;

	clock_gettime(CLOCK_REALTIME, &until);
	until.tv_sec += seconds;
	while (sem_timedwait(&wait.over, &until))
		if (errno != EINTR)
			return true;
	return false;
}

/* An ancestor may be ahead of us in the queue, so look again now and then. */
static void *keep_explaining(void *unused)
{
	bool owes_notice = !wait.job->verbose && isatty(STDERR_FILENO);
	bool done = explain("waiting for", wait.job->verbose);

	for (int seconds = PATIENCE_MS / 1000; !done && pause_for(seconds); seconds = 10) {
		look(true);
		done = explain("waiting for", owes_notice);
		owes_notice = false;
	}
	return NULL;
}

static void prepare(const struct job *job, const struct handles *handles)
{
	wait = (struct wait){ .job = job, .handles = handles, .began_ms = now_ms() };
	wait.infos = calloc(job->nr_targets, sizeof(*wait.infos));
	if (!wait.infos)
		die_errno("describe the locks");
	look(false);
}

void explain_refusal(const struct job *job, const struct handles *handles)
{
	prepare(job, handles);
	search_until(now_ms() + SEARCH_MS);
	explain("cannot get", true);
	free(wait.infos);
}

/* Until explain_end(), the caller may use neither stdio nor printable(). */
void explain_begin(const struct job *job, const struct handles *handles)
{
	sigset_t all, old;

	prepare(job, handles);
	search_until(INT64_MAX);
	sem_init(&wait.over, 0, 0);

	sigfillset(&all);
	pthread_sigmask(SIG_BLOCK, &all, &old);
	wait.has_thread = !pthread_create(&wait.thread, NULL, keep_explaining, NULL);
	pthread_sigmask(SIG_SETMASK, &old, NULL);

	/* With no thread, say only what needs no search. */
	if (!wait.has_thread) {
		search_until(0);
		explain("waiting for", job->verbose);
	}
}

void explain_end(bool won)
{
	search_until(won ? 0 : wait.began_ms + SEARCH_MS);
	sem_post(&wait.over);
	if (wait.has_thread)
		pthread_join(wait.thread, NULL);
	sem_destroy(&wait.over);
	free(wait.infos);
}
