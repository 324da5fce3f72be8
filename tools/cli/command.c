// SPDX-License-Identifier: GPL-2.0
/* Running a command as our child, so that it behaves as if we were not there. */
#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "job.h"

static void await_end(pid_t command, int pidfd, bool shares_pids)
{
	while (pidfd >= 0 && poll(&(struct pollfd){ pidfd, POLLIN }, 1, -1) != 1)
		;
	/*
	 * A sandbox may refuse pidfds. After "unshare -p" the keeper cannot see the
	 * command by @command, but the kernel kills it when the command, PID 1, ends.
	 */
	while (pidfd < 0 && (!shares_pids || !kill(command, 0) || errno == EPERM))
		usleep(100000);
}

/*
 * The keeper holds the locks until @command ends, in case tasctl dies and the
 * command has closed its own. The command waits for a byte on @gate, which the
 * keeper sends when it is ready. Returns its pid, or -1; the job then runs without it.
 */
static pid_t start_keeper(pid_t command, int gate)
{
	int pidfd = syscall(SYS_pidfd_open, command, 0);
	pid_t keeper = fork();

	if (keeper < 0)
		send(gate, "", 1, MSG_NOSIGNAL);
	if (keeper)
		return keeper;

	/* Out of reach of "killall tasctl", and of a kill of its process group. */
	prctl(PR_SET_NAME, "tas-keeper");
	setsid();
	witness_in_keeper();
	for (int fd = 0; fd < 3; fd++)
		if (fd != pidfd && fd != gate)
			close(fd);
	send(gate, "", 1, MSG_NOSIGNAL);
	/* A parent in another PID namespace has the number 0. */
	await_end(command, pidfd, getppid());
	_exit(0);
}

/*
 * Whether the terminal has sent this signal to the command too. It signals a whole
 * process group, but on a hang-up only a session's leader.
 */
static bool sent_by_terminal(pid_t command, const siginfo_t *info)
{
	if (info->si_code != SI_KERNEL || getpgid(command) != getpgrp())
		return false;
	if (info->si_signo == SIGHUP || info->si_signo == SIGCONT)
		return getsid(0) != getpid();
	return info->si_signo == SIGINT || info->si_signo == SIGQUIT || info->si_signo == SIGWINCH;
}

static void forward(pid_t command, const siginfo_t *info)
{
	if (info->si_pid == command || sent_by_terminal(command, info))
		return;
	if (is_fatal(info->si_signo))
		witness_hold_back(info->si_signo);
	else
		kill(command, info->si_signo);
}

/*
 * Pass on every signal that came before the fork, even a terminal's. The command still
 * blocks its signals, so one that reaches it twice is delivered once.
 */
static void forward_early_signals(pid_t command, const sigset_t *signals)
{
	int signo;

	while ((signo = sigtimedwait(signals, NULL, &(struct timespec){})) > 0)
		if (signo != SIGCHLD)
			kill(command, signo);
}

/* As sigwaitinfo(), but not beyond @deadline_ms unless that is 0. */
static int await_signal(const sigset_t *signals, siginfo_t *info, int64_t deadline_ms)
{
	int64_t left = deadline_ms - now_ms();
	struct timespec timeout = {};

	if (left > 0)
		timeout = (struct timespec){ left / 1000, left % 1000 * 1000000 };
	return sigtimedwait(signals, info, deadline_ms ? &timeout : NULL);
}

/*
 * Reaps every child. The first process of a PID namespace cannot end until all
 * others there have been reaped, and the keeper may be one of those.
 */
static int forward_signals_until_exit(pid_t command, pid_t *keeper, const sigset_t *signals,
				      int64_t limit_ms)
{
	int64_t deadline = limit_ms ? now_ms() + limit_ms + 1 : 0, wake;
	siginfo_t info;
	int status;
	pid_t ended;

	while ((ended = waitpid(-1, &status, WNOHANG)) != command) {
		if (ended == *keeper)
			*keeper = -1;
		if (ended > 0) {
			witness_reaped(ended, status);
			limit_forget(ended);
			continue;
		}
		if (deadline && now_ms() >= deadline)
			return LIMIT_REACHED;
		wake = witness_pass_on(command);
		if (!wake || (deadline && deadline < wake))
			wake = deadline;
		if (await_signal(signals, &info, wake) > 0 && info.si_signo != SIGCHLD)
			forward(command, &info);
	}
	return status;
}

/* Returns only on failure, with the status that a shell would give. */
static int exec_command(char **command)
{
	int status;

	execvp(*command, command);
	status = errno == ENOENT ? NOT_FOUND : CANNOT_RUN;
	warn("cannot run '%s'", printable(*command));
	return status;
}

/* Whether a command that ended with @status counts as killed. We then do not release its locks. */
bool counts_as_killed(const struct job *job, int status)
{
	return WIFSIGNALED(status) || (status && job->abandon_on_error);
}

/* Returns the wait status of the job's command, LIMIT_REACHED, or -1 if it could not be started. */
int supervise(const struct job *job)
{
	sigset_t signals, old_mask;
	pid_t child, keeper;
	int gate[2], status;
	/* An inherited SIG_IGN would throw the status away. */
	sighandler_t old_sigchld = signal(SIGCHLD, SIG_DFL);

	/* Job control stops tasctl along with the command. */
	sigfillset(&signals);
	sigdelset(&signals, SIGTSTP);
	sigdelset(&signals, SIGTTIN);
	sigdelset(&signals, SIGTTOU);
	sigprocmask(SIG_BLOCK, &signals, &old_mask);

	if (job->limit_ms)
		limit_prepare();
	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, gate))
		return -1;
	child = fork();
	if (child < 0)
		return -1;
	if (!child) {
		char go;

		close(gate[1]);
		if (read(gate[0], &go, 1) != 1)
			_exit(CANNOT_RUN);
		restore_descriptor_limit();
		signal(SIGCHLD, old_sigchld);
		sigprocmask(SIG_SETMASK, &old_mask, NULL);
		_exit(exec_command(job->command));
	}

	if (!witness_start())
		return -1;
	forward_early_signals(child, &signals);
	keeper = start_keeper(child, gate[1]);
	close(gate[1]);
	status = forward_signals_until_exit(child, &keeper, &signals, job->limit_ms);
	witness_stop();
	/* What a killed command left running would hold the locks beyond the limit. */
	if (status == LIMIT_REACHED || (job->limit_ms && counts_as_killed(job, status)))
		limit_enforce(&keeper, job->kill_after_ms);
	if (keeper > 0) {
		kill(keeper, SIGKILL);
		waitpid(keeper, NULL, 0);
	}
	return status;
}
