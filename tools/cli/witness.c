// SPDX-License-Identifier: GPL-2.0
/*
 * Passing a signal on to the command, unless its sender has reached that too.
 *
 * The kernel does not say to whom else a signal was sent, so two bystanders tell us.
 * The witness is in our process group, and dies of the signal. The keeper is outside it.
 *
 *	sent to				witness		keeper
 *	tasctl				-		-
 *	whatever runs tasctl's code	-		notes it
 *	our process group		dies		-
 *	every process of a service	dies		notes it
 *
 * The witness is cat(1) and not a fork, or "kill $(pidof tasctl)" would look like the last row.
 */
#include <spawn.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "job.h"

/* A sender that goes through a list of processes gets this long to reach the others. */
#define GRACE_MS	100

static pid_t witness = -1;
static int input[2];		/* ends with tasctl, and so ends the witness */

/* By signal, when each bystander last got it. The keeper's times are in shared memory. */
static int64_t witness_ms[NSIG];
static atomic_llong *keeper_ms;
static int64_t any_death_ms;

/* By signal, when tasctl got the first that it still holds back, and how many it holds. */
static int64_t came_ms[NSIG];
static unsigned int nr_held[NSIG];

/* Without a witness every signal is passed on, so a failure loses none. */
static void spawn_witness(void)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attr;
	sigset_t all, harmless;

	sigfillset(&all);
	sigemptyset(&harmless);
	for (int signo = 1; signo < NSIG; signo++)
		if (!is_fatal(signo))
			sigaddset(&harmless, signo);
	posix_spawnattr_init(&attr);
	posix_spawnattr_setflags(&attr, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
	posix_spawnattr_setsigdefault(&attr, &all);
	posix_spawnattr_setsigmask(&attr, &harmless);
	posix_spawn_file_actions_init(&actions);
	for (int fd = 0; fd < 3; fd++)
		posix_spawn_file_actions_adddup2(&actions, input[0], fd);

	if (posix_spawnp(&witness, "cat", &actions, &attr, (char *[]){ "cat", NULL },
			 (char *[]){ NULL }))
		witness = -1;
	else
		prlimit(witness, RLIMIT_CORE, &(struct rlimit){}, NULL);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attr);
}

/* Call this with signals blocked, before the keeper starts. */
bool witness_start(void)
{
	keeper_ms = mmap(NULL, NSIG * sizeof(*keeper_ms), PROT_READ | PROT_WRITE,
			 MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	if (keeper_ms == MAP_FAILED || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, input))
		return false;
	spawn_witness();
	return true;
}

static void note_in_keeper(int signo)
{
	keeper_ms[signo] = now_ms();
}

/* For the keeper, once it has left our process group. */
void witness_in_keeper(void)
{
	sigset_t fatal;

	close(input[1]);
	sigemptyset(&fatal);
	for (int signo = 1; signo < NSIG; signo++)
		if (is_fatal(signo) && signal(signo, note_in_keeper) != SIG_ERR)
			sigaddset(&fatal, signo);
	sigprocmask(SIG_UNBLOCK, &fatal, NULL);
}

/* For each child that is reaped. */
void witness_reaped(pid_t child, int status)
{
	int signo = WIFSIGNALED(status) ? WTERMSIG(status) : 0;

	if (child != witness)
		return;
	witness = -1;
	any_death_ms = now_ms();
	witness_ms[signo] = any_death_ms;
	/* A cat that cannot run here must not be started again and again. */
	if (signo && signo != SIGSYS && signo != SIGSEGV)
		spawn_witness();
}

/* For a signal that has just come. Only real-time signals queue. */
void witness_hold_back(int signo)
{
	if (!nr_held[signo])
		came_ms[signo] = now_ms();
	nr_held[signo] = signo >= SIGRTMIN ? nr_held[signo] + 1 : 1;
}

static bool has_reached(pid_t command, int signo)
{
	int64_t since = came_ms[signo] - GRACE_MS;

	/* systemd may send HUP right after TERM, when the witness is dead already. */
	if (keeper_ms[signo] > since && any_death_ms > since)
		return true;
	return witness_ms[signo] > since && getpgid(command) == getpgrp();
}

/* Pass on the signals whose grace is over. Returns when to call again, or 0. */
int64_t witness_pass_on(pid_t command)
{
	int64_t next = 0;

	for (int signo = 1; signo < NSIG; signo++) {
		int64_t due = came_ms[signo] + GRACE_MS + 1;

		if (!nr_held[signo])
			continue;
		if (now_ms() < due) {
			next = next && next < due ? next : due;
			continue;
		}
		if (has_reached(command, signo))
			nr_held[signo] = 0;
		for (; nr_held[signo]; nr_held[signo]--)
			kill(command, signo);
	}
	return next;
}

/* It has copies of the locks' descriptors. */
void witness_stop(void)
{
	if (witness > 0 && !kill(witness, SIGKILL))
		waitpid(witness, NULL, 0);
	witness = -1;
}
