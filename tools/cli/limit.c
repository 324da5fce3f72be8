// SPDX-License-Identifier: GPL-2.0
/*
 * --limit: ending a command together with all its descendants.
 *
 * tasctl is their subreaper, so none escapes by a new session or by losing its parent.
 */
#include <sys/prctl.h>
#include <sys/wait.h>

#include "job.h"
#include "proc.h"

#define MOST_PAUSE_MS	500

/* Children that we had before the command, from the program that executed us. */
static struct pids spared;

/* The processes that have been sent TERM, and whether kill() has refused any signal. */
static struct pids warned;
static bool was_refused;

/* Exit unless --limit can be enforced. Call this before any lock is taken. */
void limit_check(void)
{
	char self[16] = "";

	if (readlink("/proc/self", self, sizeof(self) - 1) < 0 || atoi(self) != getpid())
		errx(EX_OSERR, "--limit needs /proc, mounted for this PID namespace");
	if (prctl(PR_SET_CHILD_SUBREAPER, 1))
		die_errno("become a subreaper, for --limit");
}

/* Note which children to spare. Call this just before the command is started. */
void limit_prepare(void)
{
	if (!waitid(P_ALL, 0, &(siginfo_t){}, WEXITED | WNOHANG | WNOWAIT))
		spared = find_children();
}

/* A descendant of the command may get the number of a child that has been reaped. */
void limit_forget(pid_t child)
{
	remove_pid(&spared, child);
	remove_pid(&warned, child);
}

/* The command, and those of its descendants that have become our children. */
static struct pids find_roots(pid_t keeper)
{
	struct pids roots = find_children();

	remove_pid(&roots, keeper);
	for (size_t i = 0; i < spared.count; i++)
		remove_pid(&roots, spared.pids[i]);
	return roots;
}

static void send_signal(pid_t pid, int signo)
{
	if (kill(pid, signo) && errno == EPERM)
		was_refused = true;
	if (signo == SIGTERM) {
		kill(pid, SIGCONT);
		add_pid(&warned, pid);
	}
}

static void signal_all(int signo, pid_t keeper)
{
	struct pids all = find_roots(keeper);

	/* Find them all first, since a death changes the tree. */
	add_descendants(&all);
	for (size_t i = 0; i < all.count; i++)
		send_signal(all.pids[i], signo);
	free(all.pids);
}

/*
 * A hidden child of a hidden process is found only as an orphan, so it gets its TERM
 * then. Returns whether any descendant is left: if one is, so is a child of ours above it.
 */
static bool warn_hidden_orphans(pid_t keeper)
{
	struct pids roots = find_roots(keeper);

	for (size_t i = 0; i < roots.count; i++)
		if (!has_pid(&warned, roots.pids[i]) && !parent_of(roots.pids[i]))
			send_signal(roots.pids[i], SIGTERM);
	free(roots.pids);
	return roots.count;
}

/* Returns when the command and all its descendants have gone. SIGCHLD is blocked. */
void limit_enforce(pid_t *keeper, int64_t kill_after_ms)
{
	int64_t kill_at, pause_ms;
	sigset_t children;
	pid_t ended;

	sigemptyset(&children);
	sigaddset(&children, SIGCHLD);
	signal_all(SIGTERM, *keeper);
	kill_at = now_ms() + kill_after_ms;

	for (;;) {
		while ((ended = waitpid(-1, NULL, WNOHANG)) > 0) {
			limit_forget(ended);
			*keeper = ended == *keeper ? -1 : *keeper;
		}
		/* The keeper ends by itself after the command, but spared children may stay. */
		if (ended < 0 || (!warn_hidden_orphans(*keeper) && spared.count))
			return;

		pause_ms = kill_at - now_ms();
		if (pause_ms <= 0)
			signal_all(SIGKILL, *keeper);
		if (pause_ms <= 0 || pause_ms > MOST_PAUSE_MS)
			pause_ms = MOST_PAUSE_MS;
		sigtimedwait(&children, NULL, &(struct timespec){ 0, pause_ms * 1000000 });
	}
}

void limit_report(const struct job *job)
{
	warnx("the command under '%s' reached its --limit, %s", title(job->targets),
	      was_refused ? "but not all its processes could be signalled\n"
			    "The locks were held until those had ended too." : "and was ended");
}
