/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's harness is not C++. Here each TEST() runs in a process of its own, once with
 * each class as Mutex, and the results are TAP. "-t NAME" runs only that test.
 */
#ifndef SELFTESTS_CASES_HPP
#define SELFTESTS_CASES_HPP

#include <cstdio>
#include <cstring>
#include <libtas.hpp>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <vector>

struct test_case {
	const char *variant, *name;
	void (*run)();
};

inline std::vector<test_case> cases;

#define TEST(name)									\
	template <class Mutex> static void name();					\
	static const bool name##_is_listed = (						\
		cases.push_back({ "mutex", #name, name<tas::mutex> }),			\
		cases.push_back({ "leased_mutex", #name, name<tas::leased_mutex> }), true);	\
	template <class Mutex> static void name()

#define CHECK(condition)	check(bool(condition), #condition, __FILE__, __LINE__)

inline void check(bool holds, const char *text, const char *file, int line)
{
	if (holds)
		return;
	std::printf("# %s:%d: not true: %s\n", file, line, text);
	_exit(1);
}

inline bool passes(const test_case &test)
{
	pid_t pid = fork();
	int status;

	if (!pid) {
		setpgrp();
		alarm(30);
		test.run();
		_exit(0);
	}
	CHECK(waitpid(pid, &status, 0) == pid);
	kill(-pid, SIGKILL);
	/* The next test does not want its marks. */
	while (waitpid(-pid, nullptr, 0) > 0)
		;
	for (tas_info info = {}; !tas_next_kept(&info);)
		if (std::strstr(info.name, "tas-selftest."))
			tas_forget(info.id);
	if (WIFSIGNALED(status))
		std::printf("# %s\n", strsignal(WTERMSIG(status)));
	return !status;
}

int main(int argc, char **argv)
{
	int number = 0, failures = 0;

	prctl(PR_SET_CHILD_SUBREAPER, 1);
	std::setvbuf(stdout, nullptr, _IOLBF, 0);
	for (const test_case &test : cases) {
		if (argc > 2 && std::strcmp(argv[2], test.name))
			continue;
		bool passed = passes(test);

		std::printf("%s %d %s.%s\n", passed ? "ok" : "not ok", ++number, test.variant, test.name);
		failures += !passed;
	}
	std::printf("1..%d\n", number);
	return failures || !number;
}

#endif
