// SPDX-License-Identifier: GPL-2.0
/* The timeouts of <libtas.hpp>, from both sides. See counted.h. */
#include <mutex>
#include <sched.h>

#include "../cxx/cases.hpp"

using namespace std::chrono;

/* The header rounds up to the next millisecond. */
template <class Try>
static bool fails_after(milliseconds timeout, Try attempt)
{
	auto start = steady_clock::now();
	bool won = attempt();
	auto took = steady_clock::now() - start;

	std::printf("# %lld ns\n", (long long)nanoseconds(took).count());
	return !won && took >= timeout && took <= timeout + 4ms;
}

TEST(timeouts_come_on_time)
{
	Mutex holder("tas-selftest.c++"), mutex("tas-selftest.c++");

	holder.lock();
	CHECK(fails_after(0ms, [&] { return mutex.try_lock(); }));
	for (milliseconds timeout : { 0ms, 30ms, 2000ms }) {
		CHECK(fails_after(timeout, [&] { return mutex.try_lock_for(timeout); }));
		CHECK(fails_after(timeout, [&] {
			return mutex.try_lock_until(steady_clock::now() + timeout);
		}));
		CHECK(fails_after(timeout, [&] {
			return mutex.try_lock_until(system_clock::now() + timeout);
		}));
	}
}

TEST(a_real_time_looper_gets_ahead_for_a_turn)
{
	const char *name = "tas-selftest.c++";
	Mutex holder(name), mutex(name);
	struct tas_info info = {};
	sched_param priority = { 1 };
	cpu_set_t one;

	CPU_ZERO(&one);
	CPU_SET(0, &one);
	CHECK(!sched_setaffinity(0, sizeof(one), &one));
	CHECK(!sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority));
	holder.lock();
	/* The first child queues behind us, and leaves a mark. The second then begins our turn. */
	for (unsigned waiters = 1; waiters <= 2; waiters++) {
		if (fork())
			continue;
		while (!tas_describe(holder.native_handle(), &info) && info.nr_waiters < waiters)
			usleep(1000);
		usleep(waiters == 1 ? 0 : 200000);
		if (waiters == 1)
			Mutex(name).lock();
		else
			holder.unlock();
		_exit(pause());
	}
	mutex.lock();
	auto start = steady_clock::now();
	while (!mutex.abandoned() && steady_clock::now() < start + 30ms) {
		mutex.unlock();
		mutex.lock();
	}
	auto took = steady_clock::now() - start;
	std::printf("# %lld ns\n", (long long)nanoseconds(took).count());
	CHECK(took >= 900us && took <= 2ms);
}
