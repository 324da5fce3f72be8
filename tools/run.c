// SPDX-License-Identifier: GPL-2.0
/* tasctl run and tasctl once. */
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

#include "tasctl.h"

#define MAX_WAIT_SECONDS	1e9

/* The statuses that a shell gives. */
enum { CANNOT_RUN = 126, NOT_FOUND = 127 };

struct job {
	struct tas_object_args object;
	__u64 deadline_ns;
	int conflict_status;
	char **command;
};

static __u64 parse_wait(const char *text)
{
	struct timespec now;
	char *end;
	double seconds = strtod(text, &end);

	if (end == text || *end || !(seconds >= 0 && seconds <= MAX_WAIT_SECONDS))
		die(EX_USAGE, "-w takes seconds from 0 to %.0f, such as 2.5, not '%s'",
		    MAX_WAIT_SECONDS, printable(text));
	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec + (__u64)(seconds * 1e9);
}

static void parse_job(struct job *job, int argc, char **argv, const char *shorts,
		      const struct option *longs)
{
	int dashes = 1, option;

	while (dashes < argc && strcmp(argv[dashes], "--"))
		dashes++;
	if (dashes >= argc - 1)
		die(EX_USAGE, "usage: tasctl %s [OPTION]... NAME -- CMD [ARG]...", argv[0]);

	while ((option = next_option(dashes, argv, shorts, longs)) != -1) {
		if (option == 'n')
			job->deadline_ns = 0;
		else if (option == 'w')
			job->deadline_ns = parse_wait(optarg);
		else if (option == 'E')
			job->conflict_status = parse_number("-E", optarg, 0, 255);
		else
			job->object.flags |= TAS_PERSIST;
	}
	if (optind != dashes - 1)
		die(EX_USAGE, "%s takes one NAME before the '--'; see 'tasctl --help'", argv[0]);
	parse_name(job->object.name, argv[optind]);
	job->command = &argv[dashes + 1];
}

/* Create the object, or join it whatever its algorithm. The command inherits the handle. */
static int join(struct tas_object_args *args)
{
	int handle, inherited;

	while ((handle = ioctl(device_fd(), TAS_IOC_CREATE, args)) < 0) {
		struct tas_info info;

		if (errno != EEXIST)
			die_errno("create the object");
		handle = open_name(args);
		if (handle < 0)
			continue;

		info = get_info(handle);
		close(handle);
		if ((info.flags ^ args->flags) & TAS_ONE_SHOT)
			die(EX_DATAERR, "'%s' is in use as a %s\nPick another name, or remove it.",
			    printable(args->name),
			    info.flags & TAS_ONE_SHOT ? "one-shot object" : "lock");
		args->algorithm = info.algorithm;
	}

	/* Clear of a closed stdin, and of the numbers that shell scripts redirect. */
	inherited = fcntl(handle, F_DUPFD, 10);
	if (inherited < 0)
		die_errno("duplicate the handle");
	close(handle);
	return inherited;
}

/* Returns only on failure. */
static int exec_command(char **command)
{
	int status;

	execvp(command[0], command);
	status = errno == ENOENT ? NOT_FOUND : CANNOT_RUN;
	complain("cannot run '%s': %m", printable(command[0]));
	return status;
}

/* Hold the handle until @command ends, in case tasctl dies and the command has closed its own. */
static pid_t start_keeper(pid_t command, int gate)
{
	struct pollfd ended = { .fd = syscall(SYS_pidfd_open, command, 0), .events = POLLIN };
	pid_t keeper = ended.fd < 0 ? -1 : fork();

	if (keeper)
		return keeper;

	/* Out of reach of "killall tasctl", and of a kill of its process group. */
	prctl(PR_SET_NAME, "tas-keeper");
	setsid();
	for (int fd = 0; fd < 3; fd++)
		if (fd != ended.fd && fd != gate)
			close(fd);
	/* The command may start now. */
	send(gate, "", 1, MSG_NOSIGNAL);
	while (poll(&ended, 1, -1) != 1)
		;
	_exit(0);
}

/* A terminal signals a whole process group, unless it hangs up on a session leader. */
static bool terminal_told(pid_t command, const siginfo_t *info)
{
	return info->si_code == SI_KERNEL && info->si_signo != SIGALRM &&
	       getpgid(command) == getpgrp() &&
	       !(info->si_signo == SIGHUP && getsid(0) == getpid());
}

static int forward_signals_until_exit(pid_t command, const sigset_t *signals)
{
	siginfo_t info;
	int status;

	while (waitpid(command, &status, WNOHANG) != command) {
		if (sigwaitinfo(signals, &info) < 0 || info.si_signo == SIGCHLD)
			continue;
		if (info.si_pid != command && !terminal_told(command, &info))
			kill(command, info.si_signo);
	}
	return status;
}

/* Returns the command's wait status, or -1 if it could not be started. */
static int supervise(char **command)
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

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, gate))
		return -1;
	child = fork();
	if (child < 0)
		return -1;
	if (!child) {
		char go;

		close(gate[1]);
		if (read(gate[0], &go, 1) != 1)
			_exit(EX_OSERR);
		signal(SIGCHLD, old_sigchld);
		sigprocmask(SIG_SETMASK, &old_mask, NULL);
		_exit(exec_command(command));
	}

	keeper = start_keeper(child, gate[1]);
	if (keeper < 0)
		return -1;
	close(gate[1]);
	status = forward_signals_until_exit(child, &signals);
	waitpid(keeper, NULL, 0);
	return status;
}

/* Die as the command did, so that a shell script around us stops on Ctrl-C. */
static int die_by(int signo)
{
	sigset_t set;

	prctl(PR_SET_DUMPABLE, 0);
	signal(signo, SIG_DFL);
	sigemptyset(&set);
	sigaddset(&set, signo);
	sigprocmask(SIG_UNBLOCK, &set, NULL);
	raise(signo);
	return 128 + signo;
}

int cmd_run(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "nonblock", no_argument, NULL, 'n' },
		{ "wait", required_argument, NULL, 'w' },
		{ "timeout", required_argument, NULL, 'w' },
		{ "conflict-exit-code", required_argument, NULL, 'E' },
		{ "persist", no_argument, NULL, 'p' },
		{}
	};
	struct job job = { .deadline_ns = TAS_NO_DEADLINE, .conflict_status = 1 };
	int handle, won, status;

	parse_job(&job, argc, argv, ":nw:E:p", longs);
	for (;;) {
		handle = join(&job.object);
		won = ioctl(handle, TAS_IOC_ACQUIRE, &(struct tas_acquire_args){ job.deadline_ns });
		if (won < 0 && errno == ETIMEDOUT)
			return job.conflict_status;
		if (won < 0)
			die_errno("wait for the lock");
		if (!(get_info(handle).state & TAS_STATE_UNLINKED))
			break;
		/* It was removed while we waited, and newcomers are using another. */
		ioctl(handle, TAS_IOC_RESET);
		close(handle);
	}

	unsetenv("TAS_ABANDONED");
	if (won == TAS_ABANDONED) {
		complain("the last holder of '%s' died; its work may be half done",
			 printable(job.object.name));
		setenv("TAS_ABANDONED", "1", 1);
	}

	status = supervise(job.command);
	/* No reset: what the command left running keeps the lock, and the next holder is told. */
	if (status < 0)
		die_errno("start the command");
	if (WIFSIGNALED(status))
		return die_by(WTERMSIG(status));

	/* A command that could not be run has repaired nothing. */
	status = WEXITSTATUS(status);
	if (won != TAS_ABANDONED || (status != CANNOT_RUN && status != NOT_FOUND))
		ioctl(handle, TAS_IOC_RESET);
	return status;
}

int cmd_once(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "conflict-exit-code", required_argument, NULL, 'E' },
		{}
	};
	struct job job = { .object.flags = TAS_ONE_SHOT | TAS_PERSIST };
	int handle, status;

	parse_job(&job, argc, argv, ":E:", longs);
	handle = join(&job.object);
	if (test_and_set(handle))
		return job.conflict_status;

	status = exec_command(job.command);
	/* Nothing ran, so a typing mistake should not use the name up. */
	if (!(get_info(handle).state & TAS_STATE_UNLINKED))
		ioctl(device_fd(), TAS_IOC_UNLINK, &job.object);
	return status;
}
