// SPDX-License-Identifier: GPL-2.0
/*
 * After every kind of wait, a command must inherit what it would without tasctl.
 *
 * The command is this program, as a probe that prints what it has. Each row of the
 * table of waits runs it from each of the starting states, with tasctl and without.
 */
#include <pty.h>
#include <sys/prctl.h>
#include <sys/time.h>

#include "tasctl.h"

#define PROBE	"TAS_SELFTEST_PROBE"

static void print_signals(void)
{
	sigset_t blocked, pending;
	struct sigaction action;

	CHECK(!sigprocmask(SIG_BLOCK, NULL, &blocked) && !sigpending(&pending));
	/* The timer's signal comes and goes. */
	sigdelset(&pending, SIGALRM);
	for (int signo = 1; signo <= SIGRTMAX; signo++)
		if (!sigaction(signo, NULL, &action))
			printf("signal %d: ignored %d, blocked %d, pending %d\n", signo,
			       action.sa_handler == SIG_IGN, sigismember(&blocked, signo),
			       sigismember(&pending, signo));
}

/* A timer stays with tasctl, which passes its signals on. One tick may be an old one. */
static void print_timer(void)
{
	struct itimerval timer;
	sigset_t set;

	CHECK(!sigprocmask(SIG_BLOCK, NULL, &set) && !getitimer(ITIMER_REAL, &timer));
	if (!sigismember(&set, SIGALRM)) {
		printf("timer: %d\n", timerisset(&timer.it_value));
		return;
	}
	sigemptyset(&set);
	sigaddset(&set, SIGALRM);
	for (int tick = 0; tick < 3; tick++)
		printf("tick: %d\n", sigwaitinfo(&set, NULL));
}

/* Returns how many belong to the locks. Those are not printed. */
static int print_descriptors(void)
{
	int nr_locks = 0;

	for (int fd = 0; fd < 512; fd++) {
		char link[PATH_MAX] = "";

		if (fcntl(fd, F_GETFD) < 0)
			continue;
		CHECK_GT(readlink(format("/proc/self/fd/%d", fd), link, sizeof(link) - 1), 0);
		if (fd >= 10 && (strstr(link, "[tas]") || strstr(link, ".lock")))
			nr_locks++;
		else
			printf("descriptor %d: %s, flags %o\n", fd, link, fcntl(fd, F_GETFL));
	}
	return nr_locks;
}

static void print_process(void)
{
	int subreaper;

	CHECK(!prctl(PR_GET_CHILD_SUBREAPER, &subreaper));
	printf("subreaper: %d\n", subreaper);
	printf("children: %d\n", !waitid(P_ALL, 0, &(siginfo_t){}, WEXITED | WNOHANG));
	printf("group and session: %d %d\n", getpgrp(), getsid(0));
	printf("umask: %o\n", umask(0));
	printf("nice: %d\n", getpriority(PRIO_PROCESS, 0));
	printf("no new privileges: %d\n", prctl(PR_GET_NO_NEW_PRIVS, 0, 0, 0, 0));
	printf("directory: %s\n", get_current_dir_name());
	fputs(read_file("/proc/self/limits"), stdout);
	for (char **variable = environ; *variable; variable++)
		if (strncmp(*variable, "TAS_SLOT=", 9))
			puts(*variable);
}

static __attribute__((constructor)) void probe(void)
{
	if (!getenv(PROBE))
		return;
	print_signals();
	print_timer();
	print_process();
	exit(print_descriptors());
}

static void start_plainly(void)
{
}

static void start_ignoring_signals(void)
{
	for (int signo = 1; signo <= SIGRTMAX; signo++)
		signal(signo, SIG_IGN);
}

static void start_with_pending_signals_and_a_timer(void)
{
	const int signals[] = { SIGHUP, SIGTERM, SIGUSR1, SIGRTMIN, SIGRTMAX };
	sigset_t all;

	sigfillset(&all);
	CHECK(!sigprocmask(SIG_BLOCK, &all, NULL));
	for (int i = 0; i < ARRAY_SIZE(signals); i++)
		CHECK(!kill(getpid(), signals[i]));
	CHECK(!setitimer(ITIMER_REAL, &(struct itimerval){ { 0, 50000 }, { 0, 50000 } }, NULL));
}

static void (*const starts[])(void) = {
	start_plainly, start_ignoring_signals, start_with_pending_signals_and_a_timer,
};

FIXTURE(inherit) {
	char dir[32];
};

/**
 * struct wait - a kind of wait
 * @words: tasctl's arguments, before the command
 * @nr_locks: how many descriptors of its locks the command gets
 * @rival: the arguments of another tasctl, which is in the way at first
 * @flocked: a file on which we hold flock at first
 * @replace: that file is removed during the wait
 * @terminal: errors go to a terminal
 */
struct wait {
	const char *words;
	int nr_locks;
	const char *rival, *flocked;
	bool replace, terminal;
};

FIXTURE_VARIANT(inherit) {
	struct wait wait;
};

#define WAIT(name)	FIXTURE_VARIANT_ADD(inherit, name)
#define ON_A_FILE	"run --file a.lock"

WAIT(none) { { "run " JOB, 1 } };
WAIT(endless) { { "run " JOB, 1, "run " JOB } };
WAIT(timed) { { "run -w 1000 " JOB, 1, "run " JOB } };
WAIT(explained) { { "run --verbose " JOB, 1, "run " JOB } };
WAIT(with_a_limit) { { "run --limit 1000 " JOB, 1, "run " JOB } };
WAIT(for_two_locks) { { "run --file a.lock --and " JOB, 3, "run " JOB } };
WAIT(for_many_slots) { { "run --slots 64 --take all " JOB, 64, "run --slots 64 " JOB } };
WAIT(for_flock) { { ON_A_FILE, 2, .flocked = "a.lock" } };
WAIT(for_flock_timed) { { ON_A_FILE " -w 1000", 2, .flocked = "a.lock" } };
WAIT(for_flock_closed) { { ON_A_FILE " -w 1000 -o", 0, .flocked = "a.lock" } };
WAIT(for_flock_on_a_terminal) { { ON_A_FILE, 2, .flocked = "a.lock", .terminal = true } };
WAIT(for_a_replaced_file) { { ON_A_FILE " -w 1000", 2, .flocked = "a.lock", .replace = true } };
WAIT(for_a_second_flock) { { ON_A_FILE " --and-file b.lock -w 1000", 4, .flocked = "b.lock" } };
WAIT(once) { { "once -o " JOB, 0 } };
WAIT(once_timed) { { "once --timeout 1000 " JOB, 2, "once " JOB } };

FIXTURE_SETUP(inherit)
{
	enter_scratch_dir(self->dir);
}

FIXTURE_TEARDOWN(inherit)
{
	raw_unlink("job");
	remove_scratch_dir(self->dir);
}

/* Execute tasctl with @words and then @command, or without @words only @command. */
static void exec_words(const char *words, char *const *command)
{
	char *argv[16] = { strdup(program()) }, **end = argv + !!words;

	for (char *rest = words ? strdup(words) : NULL; rest;)
		*end++ = strsep(&rest, " ");
	while (*command)
		*end++ = *command++;
	CHECK(!execv(*argv, argv));
}

static pid_t start_probe(const char *words, void (*start)(void), int errors)
{
	pid_t pid = must_fork();
	struct rlimit limit;

	if (pid)
		return pid;
	CHECK_EQ(dup2(open("report", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600), 1), 1);
	CHECK_EQ(dup2(errors, 2), 2);
	CHECK(!clearenv());
	CHECK(!setenv(PROBE, "1", 1));
	/* This is low enough for tasctl to raise it for many slots. */
	CHECK(!getrlimit(RLIMIT_NOFILE, &limit));
	CHECK(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 128, limit.rlim_max }));
	start();
	exec_words(words, (char *[]){ realpath("/proc/self/exe", NULL), NULL });
	return -1;
}

/* Its command fails when @socket is closed, so that a once is left to the next caller. */
static pid_t start_rival(const char *words, int *socket)
{
	pid_t pid = fork_with(socket);

	if (!pid)
		exec_words(words, (char *[]){ "sh", "-c", "echo; read line", NULL });
	CHECK(has_started(*socket));
	return pid;
}

static bool is_waited_for(pid_t rival)
{
	for (int fd = 10; !access(format("/proc/%d/fdinfo/%d", rival, fd), R_OK); fd++) {
		const char *info = read_file(format("/proc/%d/fdinfo/%d", rival, fd));

		if (strstr(info, "tas-waiters:") && !strstr(info, "tas-waiters:\t0"))
			return true;
	}
	return false;
}

/* An ancestor's flock is reported at once, and so a wait on a terminal would need no timer. */
static int flock_as_a_stranger(const char *path)
{
	int fd = open(path, O_RDONLY | O_CREAT | O_CLOEXEC, 0600);
	pid_t pid = must_fork();

	if (!pid)
		_exit(flock(fd, LOCK_EX));
	CHECK(!reap(pid));
	return fd;
}

/* Make the probe wait as @wait says, and return its status. */
static int probe_after(const struct wait *wait, void (*start)(void), int errors)
{
	int socket = -1, flocked = wait->flocked ? flock_as_a_stranger(wait->flocked) : -1;
	pid_t rival = wait->rival ? start_rival(wait->rival, &socket) : 0, pid;

	pid = start_probe(wait->words, start, errors);
	AWAIT(!rival || is_waited_for(rival));
	if (wait->flocked)
		await_flock_waiter(wait->flocked);
	if (wait->replace)
		CHECK(!unlink(wait->flocked));
	close(flocked);
	close(socket);
	if (rival)
		CHECK_EQ(reap(rival), 1);
	return reap(pid);
}

TEST_F(inherit, the_command_inherits_what_tasctl_did)
{
	int errors = open("errors", O_WRONLY | O_CREAT | O_CLOEXEC, 0600), terminal;
	const struct wait *wait = &variant->wait;

	if (wait->terminal)
		ASSERT_EQ(0, openpty(&terminal, &errors, NULL, NULL, NULL));

	for (int i = 0; i < ARRAY_SIZE(starts); i++) {
		int nr_locks = reap(start_probe(NULL, starts[i], errors));
		char *without = strdup(read_file("report")), *with;

		ASSERT_NE(NULL, strstr(without, "\ndescriptor 1: "));
		EXPECT_EQ(nr_locks + wait->nr_locks, probe_after(wait, starts[i], errors));
		with = strdup(read_file("report"));
		while (without && with) {
			const char *expected = strsep(&without, "\n"), *got = strsep(&with, "\n");

			ASSERT_STREQ(expected, got) TH_LOG("from start %d", i);
		}
		EXPECT_EQ(without, with);
		raw_unlink("job");
	}
}

TEST_HARNESS_MAIN
