// SPDX-License-Identifier: GPL-2.0
/*
 * Costs must stay flat as objects, names and waiters multiply. For a guest
 * whose clock counts instructions, where the ratios do not depend on luck.
 */
#include <pthread.h>
#include <sys/epoll.h>

#include "counted.h"

#define CGROUP	"/sys/fs/cgroup/scale/"
#define PROBES	1000

/* The name tree and the scheduler are logarithmic. */
#define FLAT	1.25

enum {
	MARK, FIND_MARK, LIST_MARK, FORGET_MARK, MARK_BYTES, CREATE, LOOKUP, OBJECT_BYTES, UNLINK,
	HANDOFF, WAITER_BYTES, POLL, POLLED_HANDOFF, EXIT, EXIT_EACH, NR_FIGURES
};

static const char *const figure_names[] = {
	"instructions to leave a mark", "instructions to be told of one",
	"instructions to list one",
	"instructions to forget one", "bytes per mark",
	"instructions to create", "instructions to open by name", "bytes per object",
	"instructions to unlink", "instructions per hand-off", "kernel bytes per waiter",
	"instructions per poll", "instructions per hand-over to a polled handle",
	"instructions for a queued process's exit", "instructions per polled handle at an exit",
};

static double kernel_bytes(void)
{
	return read_number(CGROUP "memory.stat", "\nkernel ");
}

static void measure_names(int count, double *figures)
{
	double bytes = kernel_bytes();
	__u64 start = now_ns();

	for (int i = 0; i < count; i++)
		CHECK(!close(raw_create(format("%06d", i), TAS_PERSIST, 0)));
	figures[CREATE] = (double)(now_ns() - start) / count;

	/* Closed files are freed after a grace period, and statistics lag. */
	sleep(5);
	figures[OBJECT_BYTES] = (kernel_bytes() - bytes) / count;

	start = now_ns();
	for (int i = 0; i < PROBES; i++)
		CHECK(!close(raw_open(format("%06d", i * 7919 % count))));
	figures[LOOKUP] = (double)(now_ns() - start) / PROBES;

	start = now_ns();
	for (int i = 0; i < count; i++)
		CHECK(!raw_unlink(format("%06d", i)));
	figures[UNLINK] = (double)(now_ns() - start) / count;
	sleep(5);
}

/* Every other mark is on a file. */
static int open_marked(int i)
{
	int file, handle;

	if (i % 2)
		return raw_create(format("%07d", i), 0, 0);
	file = open(format("/tmp/%07d", i), O_RDONLY | O_CREAT, 0600);
	handle = raw_create_on(file, 0, 0);
	CHECK(!close(file));
	return handle;
}

/* Bring the marks up to @count, and time the last thousand. */
static void measure_marks(int count, double *figures)
{
	static double bytes;
	static int made;
	struct tas_info info = {};
	__u64 start, ids[PROBES];

	bytes = bytes ?: kernel_bytes();
	for (; made < count - PROBES; made++) {
		int handle = open_marked(made);

		CHECK(!raw_tas(handle) && !close(handle));
		CHECK(made % 2 || !unlink(format("/tmp/%07d", made)));
	}
	sleep(5);
	start = now_ns();
	for (; made < count; made++) {
		int handle = open_marked(made);

		CHECK(!raw_tas(handle) && !close(handle));
	}
	figures[MARK] = (double)(now_ns() - start) / PROBES;

	start = quiet_now_ns();
	for (int i = count - PROBES; i < count; i++) {
		int handle = open_marked(i);

		CHECK_EQ(raw_acquire(handle, 0), TAS_ABANDONED);
		ids[i % PROBES] = raw_info(handle).id;
		CHECK(!close(handle));
	}
	figures[FIND_MARK] = (double)(now_ns() - start) / PROBES;
	for (int i = count - PROBES; i < count; i += 2)
		CHECK(!unlink(format("/tmp/%07d", i)));
	sleep(5);
	figures[MARK_BYTES] = (kernel_bytes() - bytes) / count;

	start = now_ns();
	for (int i = 0; i < count; i++)
		CHECK(!call(device(), TAS_IOC_NEXT_KEPT, &info));
	figures[LIST_MARK] = (double)(now_ns() - start) / count;

	start = now_ns();
	for (int i = 0; i < PROBES; i++)
		CHECK(!call(device(), TAS_IOC_FORGET, &ids[i]));
	figures[FORGET_MARK] = (double)(now_ns() - start) / PROBES;
	made -= PROBES;
}

static struct {
	int count, lock;
	atomic_int finished;
	__u64 last_release;
} crowd;

static void *wait_and_release(void *unused)
{
	int handle = raw_clone(crowd.lock);

	CHECK(!raw_wait(handle, TAS_NO_DEADLINE, 0) && !raw_reset(handle));
	if (++crowd.finished == crowd.count)
		crowd.last_release = now_ns();
	/* An exit is not the lock's work. */
	pause();
	return NULL;
}

static void measure_waiters(int count, double *figures)
{
	double bytes = kernel_bytes();
	pthread_attr_t attr;
	__u64 start;

	CHECK(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){ count + 100, count + 100 }));
	crowd.count = count;
	crowd.lock = held_lock();
	pthread_attr_init(&attr);
	pthread_attr_setstacksize(&attr, 32768);
	for (int i = 0; i < count; i++)
		CHECK(!pthread_create(&(pthread_t){ 0 }, &attr, wait_and_release, NULL));
	/* Long enough for the kernel's own work on the new threads to end. */
	do {
		sleep(5);
	} while (raw_info(crowd.lock).nr_waiters < count);
	figures[WAITER_BYTES] = (kernel_bytes() - bytes) / count;

	start = now_ns();
	CHECK(!raw_reset(crowd.lock));
	AWAIT_WITH(crowd.finished == count, sleep(1));
	figures[HANDOFF] = (double)(crowd.last_release - start) / count;
}

/* From the kill to the end of a child, which has our handles except @closed from @first. */
static double time_exit(int first, int closed)
{
	atomic_int *ready = shared(sizeof(*ready));
	pid_t pid = must_fork();
	__u64 start;

	if (!pid) {
		CHECK(!closed || !close_range(first, first + closed - 1, 0));
		*ready = 1;
		pause();
	}
	AWAIT(*ready);
	start = quiet_now_ns();
	kill_and_reap(pid);
	return now_ns() - start;
}

/* @count handles are queued, and in an epoll set for reading alone. */
static void measure_pollers(int count, double *figures)
{
	int lock = held_lock(), epoll = epoll_create1(0), first = dup(0), nr_probes = 100;
	__u64 start;

	/* The table has one size, or an exit would cost more for its empty places. */
	CHECK(!setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 20000, 20000 }));
	CHECK(!close(first) && dup2(0, 16000) >= 0);
	for (int handle = first; handle < first + count; handle++) {
		CHECK(raw_clone(lock) == handle && raw_queue(handle) == -EINPROGRESS);
		CHECK(!epoll_ctl(epoll, EPOLL_CTL_ADD, handle, &(struct epoll_event){ EPOLLIN }));
	}
	sleep(5);
	figures[EXIT] = time_exit(first, count - 1);
	figures[EXIT_EACH] = time_exit(first, 0) / count;

	start = quiet_now_ns();
	for (int i = 0; i < nr_probes; i++)
		CHECK(!poll_now(first + i, POLLIN | POLLOUT));
	figures[POLL] = (double)(now_ns() - start) / nr_probes;

	start = quiet_now_ns();
	for (int i = 0; i < nr_probes; i++)
		CHECK(!raw_reset(i ? first + i - 1 : lock) && !raw_queue(first + i));
	figures[POLLED_HANDOFF] = (double)(now_ns() - start) / nr_probes;
}

int main(void)
{
	static const int counts[] = { 1000, 10000, 100000 };
	static const int nr_marks[] = { 1000, 30000, 1000000 };
	double (*figures)[NR_FIGURES] = shared(3 * sizeof(*figures));
	int status = 0;

	enter_cgroup(CGROUP);
	set_quota(1LL << 40);
	sleep(10);

	for (int i = 0; i < 3; i++)
		measure_names(counts[i], figures[i]);
	for (int i = 0; i < 4; i++) {
		if (!must_fork()) {
			(i < 2 ? measure_waiters : measure_pollers)(counts[i % 2], figures[i % 2]);
			_exit(0);
		}
		CHECK_EQ(reap(-1), 0);
		sleep(5);
	}

	for (int i = 0; i < 3; i++)
		measure_marks(nr_marks[i], figures[i]);

	printf("1..%d\n", NR_FIGURES);
	for (int k = 0; k < NR_FIGURES; k++) {
		int last = k < HANDOFF ? 2 : 1;
		bool flat = true;

		for (int i = 1; i <= last; i++)
			flat &= figures[i][k] > 0 && figures[i][k] <= FLAT * figures[i - 1][k];
		printf("%s %d %s:", flat ? "ok" : "not ok", k + 1, figure_names[k]);
		for (int i = 0; i <= last; i++)
			printf(" %.0f at %d%c", figures[i][k], (k < CREATE ? nr_marks : counts)[i],
			       i < last ? ',' : '\n');
		status |= !flat;
	}
	return status;
}
