// SPDX-License-Identifier: GPL-2.0
/* <libtas.hpp>, with and without a lease. Prints TAP. */
#include <cstdio>
#include <libtas.hpp>
#include <mutex>
#include <thread>

using namespace std::chrono;

static int number, failures;

static void report(bool holds, const char *text)
{
	std::printf("%s %d %s\n", holds ? "ok" : "not ok", ++number, text);
	failures += !holds;
}

template <class Mutex>
static int error_of(const std::string &name, unsigned flags)
{
	try {
		Mutex(name, flags).lock();
	} catch (const std::system_error &error) {
		return error.code().value();
	}
	return 0;
}

template <class Mutex>
static void test()
{
	Mutex a("tas-selftest.c++"), rival("tas-selftest.c++"), b(tas::file{ "/tmp" });
	int count = 0;

	{
		std::lock_guard guard(a);
		auto start = steady_clock::now();

		report(!a.abandoned() && !rival.try_lock(), "a guard excludes a rival");
		report(!std::unique_lock(rival, 30ms) && steady_clock::now() - start >= 30ms,
		       "a timeout is waited for");
		report(!rival.try_lock_for(-1s) && !rival.try_lock_for(hours::min()) &&
		       !rival.try_lock_until(system_clock::now() - 1h) &&
		       !rival.try_lock_until(steady_clock::time_point::min()),
		       "a deadline in the past does not wait");
	}
	report(bool(std::unique_lock(rival, steady_clock::now() - 1h)), "but takes a free lock");

	a.lock();
	std::thread releaser([&] { std::this_thread::sleep_for(50ms); a.unlock(); });
	report(bool(std::unique_lock(rival, hours::max())), "the longest timeout does not wrap");
	releaser.join();

	auto add = [&](Mutex &first, Mutex &second) {
		for (int i = 0; i < 200; i++) {
			std::scoped_lock both(first, second);
			int seen = count;

			std::this_thread::yield();
			count = seen + 1;
		}
	};
	std::thread other([&] { add(b, rival); });
	add(a, b);
	other.join();
	report(count == 400, "scoped_lock in either order");

	Mutex("tas-selftest.c++").lock();
	{
		std::lock_guard unasked(rival);
	}
	report(std::unique_lock(a) && a.abandoned(), "a mark stays until a holder asks for it");
	report(error_of<Mutex>("", TAS_ONE_SHOT) == EOPNOTSUPP &&
	       error_of<Mutex>(std::string("a\0b", 3), 0) == EINVAL, "failures throw");
}

int main()
{
	std::puts("1..16");
	test<tas::mutex>();
	test<tas::leased_mutex>();
	return failures;
}
