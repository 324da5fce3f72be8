// SPDX-License-Identifier: GPL-2.0
/* A signal reaches tasctl's command once, whoever else it is sent to. */
#include <glob.h>

#include "tasctl.h"

enum { TASCTL, ITS_PROGRAM, GROUP, SERVICE };

FIXTURE(signals) {
	char dir[32];
};

FIXTURE_VARIANT(signals) {
	int to;
	bool leaves_group;
};

FIXTURE_VARIANT_ADD(signals, tasctl) { TASCTL };
FIXTURE_VARIANT_ADD(signals, its_program) { ITS_PROGRAM };
FIXTURE_VARIANT_ADD(signals, group) { GROUP };
FIXTURE_VARIANT_ADD(signals, service) { SERVICE };
FIXTURE_VARIANT_ADD(signals, its_program_beside_a_setsid) { ITS_PROGRAM, true };
FIXTURE_VARIANT_ADD(signals, group_beside_a_setsid) { GROUP, true };
FIXTURE_VARIANT_ADD(signals, service_beside_a_setsid) { SERVICE, true };

FIXTURE_SETUP(signals)
{
	enter_scratch_dir(self->dir);
}

FIXTURE_TEARDOWN(signals)
{
	remove_scratch_dir(self->dir);
}

static void print_signal(int signo)
{
	CHECK_EQ(write(STDOUT_FILENO, &(char){ signo }, 1), 1);
}

/* As the command, print each signal's number until the input ends. */
static __attribute__((constructor)) void be_the_command(void)
{
	const char *group = getenv("COUNT_SIGNALS");

	if (!group)
		return;
	if (*group)
		setsid();
	signal(SIGTERM, print_signal);
	signal(SIGQUIT, print_signal);
	signal(SIGHUP, SIG_IGN);
	print_signal(0);
	_exit(read(STDIN_FILENO, &(char){ 0 }, 1));
}

/* The children of @tasctl that run @exe, or all. Returns how many it has put in @pids. */
static int find_children(pid_t tasctl, const char *exe, pid_t *pids)
{
	char path[PATH_MAX];
	pid_t child, parent;
	int count = 0;
	glob_t stats;

	CHECK(!glob("/proc/[0-9]*/stat", 0, NULL, &stats));
	for (size_t i = 0; i < stats.gl_pathc; i++) {
		FILE *file = fopen(stats.gl_pathv[i], "re");

		if (!file)
			continue;
		if (fscanf(file, "%d (%*[^)]) %*c %d", &child, &parent) == 2 && parent == tasctl &&
		    realpath(format("/proc/%d/exe", child), path) && (!exe || !strcmp(path, exe)))
			pids[count++] = child;
		fclose(file);
	}
	globfree(&stats);
	return count;
}

TEST_F(signals, each_arrives_once)
{
	const int signals[] = { SIGTERM, SIGQUIT, SIGTERM };
	const char *exe = variant->to == SERVICE ? NULL : strdup(program());
	char self_path[PATH_MAX], got;
	int socket;
	pid_t pid = fork_with(&socket);

	if (!pid) {
		CHECK(setsid() > 0 && realpath("/proc/self/exe", self_path));
		setenv("COUNT_SIGNALS", variant->leaves_group ? "1" : "", 1);
		exec_tasctl("run", JOB, self_path);
	}
	ASSERT_TRUE(has_started(socket));
	for (int i = 0; i < ARRAY_SIZE(signals); i++) {
		pid_t pids[8] = { variant->to == GROUP ? -pid : pid };
		int count = 1;

		/* systemd also begins with the main process. */
		if (variant->to == ITS_PROGRAM || variant->to == SERVICE)
			count += find_children(pid, exe, pids + 1);
		ASSERT_EQ(variant->to == SERVICE ? 4 : variant->to == ITS_PROGRAM ? 2 : 1, count);
		/* Another signal for tasctl alone must not get in the way. */
		kill(pid, SIGHUP);
		for (int k = 0; k < count; k++)
			kill(pids[k], signals[i]);
		ASSERT_EQ(1, read(socket, &got, 1));
		EXPECT_EQ(signals[i], got);
		EXPECT_EQ(0, poll(&(struct pollfd){ socket, POLLIN }, 1, 300));
	}
	shutdown(socket, SHUT_WR);
	EXPECT_EQ(0, read(socket, &got, 1));
	EXPECT_EQ(0, reap(pid));
}

TEST_HARNESS_MAIN
