// SPDX-License-Identifier: GPL-2.0
/* <libtas.hpp>, with and without a lease. */
#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <malloc.h>
#include <memory>
#include <mutex>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <thread>
#include <tuple>

#include "cases.hpp"

#define NAME	"tas-selftest.c++"

using namespace std::chrono;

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

TEST(a_guard_excludes_a_rival)
{
	Mutex mutex(NAME), rival(NAME);
	std::lock_guard guard(mutex);

	CHECK(!mutex.abandoned() && !rival.try_lock());
}

TEST(a_reader_of_a_persistent_file_is_told_and_leaves_the_mark)
{
	tas::file file{ "/proc/self/fd/" + std::to_string(memfd_create("lock", 0)) };

	Mutex(file, TAS_PERSIST).lock();
	for (unsigned flags : { TAS_READER, TAS_READER, 0 }) {
		Mutex mutex(file, flags);
		std::lock_guard guard(mutex);

		CHECK(mutex.abandoned());
	}
	Mutex(file, TAS_PERSIST | TAS_READER).lock();
	Mutex mutex(file);
	CHECK(mutex.try_lock() && !mutex.abandoned());
}

TEST(a_path_is_a_file)
{
	CHECK(!chdir("/proc/self"));
	Mutex file(tas::file{ "exe" }), name("exe");
	std::scoped_lock guard(file, name);

	CHECK(!Mutex("/proc/self/exe").try_lock() && !Mutex("./exe").try_lock());
	CHECK(!Mutex(std::filesystem::path("exe")).try_lock());
}

TEST(a_timeout_is_waited_for)
{
	Mutex mutex(NAME), rival(NAME);
	std::lock_guard guard(mutex);
	auto start = steady_clock::now();

	CHECK(!std::unique_lock(rival, 30ms) && steady_clock::now() - start >= 30ms);
}

TEST(a_past_deadline_only_takes_a_free_lock)
{
	Mutex mutex(NAME), rival(NAME);

	mutex.lock();
	CHECK(!rival.try_lock_for(-1s) && !rival.try_lock_for(hours::min()));
	CHECK(!rival.try_lock_until(system_clock::now() - 1h));
	CHECK(!rival.try_lock_until(steady_clock::time_point::min()));
	mutex.unlock();
	CHECK(std::unique_lock(rival, steady_clock::now() - 1h));
}

TEST(the_longest_timeout_does_not_wrap)
{
	Mutex mutex(NAME), rival(NAME);

	mutex.lock();
	std::thread releaser([&] { std::this_thread::sleep_for(50ms); mutex.unlock(); });
	CHECK(std::unique_lock(rival, hours::max()));
	releaser.join();
}

TEST(scoped_lock_works_in_either_order)
{
	Mutex a(NAME), rival(NAME), b(tas::file{ "/tmp" });
	int count = 0;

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
	CHECK(count == 400);
}

TEST(a_mark_stays_until_a_holder_asks_for_it)
{
	Mutex mutex(NAME), rival(NAME);

	Mutex(NAME).lock();
	{
		std::lock_guard unasked(rival);
	}
	CHECK(std::unique_lock(mutex) && mutex.abandoned());
}

TEST(failures_throw)
{
	CHECK(error_of<Mutex>("", TAS_ONE_SHOT) == EOPNOTSUPP);
	CHECK(error_of<Mutex>(std::string("a\0b", 3), 0) == EINVAL);
}

/* Whether the lock has the mark, which this clears. */
template <class Mutex>
static bool take_mark(Mutex &mutex)
{
	std::lock_guard guard(mutex);

	return mutex.abandoned();
}

template <class Mutex>
static void throw_inside(Mutex &mutex)
{
	try {
		std::lock_guard guard(mutex);

		throw mutex.abandoned();
	} catch (bool) {
	}
}

TEST(an_exception_sets_the_mark_unless_a_readers)
{
	Mutex mutex(NAME), reader(NAME, TAS_READER), rival(NAME);

	throw_inside(reader);
	CHECK(!take_mark(rival));
	throw_inside(mutex);
	CHECK(take_mark(rival));
}

TEST(abandon_marks_at_the_guards_end)
{
	Mutex mutex(NAME), rival(NAME);

	/* With a lease, the first hold gets it and the second uses it. */
	take_mark(mutex);
	{
		std::lock_guard guard(mutex);

		mutex.abandon();
		CHECK(!std::unique_lock(rival, std::try_to_lock));
	}
	CHECK(take_mark(mutex) && !take_mark(rival));
}

TEST(an_exception_keeps_the_mark)
{
	Mutex mutex(NAME), rival(NAME);

	Mutex(NAME).lock();
	throw_inside(mutex);
	CHECK(take_mark(rival));
}

TEST(a_whole_hold_during_unwinding_clears_the_mark)
{
	Mutex mutex(NAME), rival(NAME);

	Mutex(NAME).lock();
	try {
		std::unique_ptr<Mutex, bool (*)(Mutex *)> repairs(&mutex, [](Mutex *locked) {
			return take_mark(*locked);
		});

		throw true;
	} catch (bool) {
	}
	CHECK(!take_mark(rival));
}

/* How many descriptors, mappings and bytes of heap this process has. */
static auto resources()
{
	using bytes = std::istreambuf_iterator<char>;
	std::ifstream maps("/proc/self/maps");
	auto mappings = std::count(bytes(maps), bytes(), '\n');

	return std::tuple(std::distance(std::filesystem::directory_iterator("/proc/self/fd"), {}),
			  mappings, mallinfo2().uordblks);
}

/* Every constructor, and every way for one to fail. Returns whether those did fail. */
template <class Mutex>
static bool open_and_close()
{
	Mutex named(NAME), on_file(tas::file{ "/tmp" });
	int lowest = dup(0);
	rlimit usual, one_more;
	bool failed;

	named.try_lock();
	close(lowest);
	getrlimit(RLIMIT_NOFILE, &usual);
	one_more = { rlim_t(lowest + 1), usual.rlim_max };
	setrlimit(RLIMIT_NOFILE, &one_more);
	failed = error_of<Mutex>("", 0) == EMFILE;
	setrlimit(RLIMIT_NOFILE, &usual);
	return failed && error_of<Mutex>("", TAS_ONE_SHOT) &&
	       error_of<Mutex>(NAME, TAS_EXCL);
}

TEST(nothing_is_leaked)
{
	/* The allocator's caches fill up at first. */
	for (int i = 0; i < 20; i++) {
		open_and_close<Mutex>();
		resources();
	}
	auto before = resources();
	for (int i = 0; i < 20; i++)
		CHECK(open_and_close<Mutex>());
	CHECK(resources() == before);
}

TEST(an_executed_child_inherits_nothing)
{
	Mutex named(NAME), on_file(tas::file{ "/tmp" });

	named.lock();
	CHECK(!std::system("ls -l /proc/$$/fd 2>&1 | grep -q . && "
			   "! ls -l /proc/$$/fd 2>&1 | grep -e '\\[tas' -e /dev/tas -e '/tmp$'"));
}

TEST(a_forked_childs_destructor_releases_nothing)
{
	auto held = std::make_unique<Mutex>(NAME);

	held->lock();
	if (!fork()) {
		held.reset();
		_exit(0);
	}
	CHECK(wait(nullptr) > 0 && !Mutex(NAME).try_lock());
}
