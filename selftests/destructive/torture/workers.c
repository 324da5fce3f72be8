// SPDX-License-Identifier: GPL-2.0
/* What the tortured processes do. Any of them may be stopped or killed anywhere. */
#include <sys/prctl.h>

#include "board.h"
#include "parts.h"
#include "use.h"

int locks[TAS_NR_ALGORITHMS];

/* Another may seem to be inside only if it died there, and we were told. */
void enter(int algorithm)
{
	if (atomic_exchange(&board->inside[algorithm], getpid())) {
		CHECK(raw_info(locks[algorithm]).state & TAS_STATE_ABANDONED);
		board->events[ABANDONED]++;
	}
	board->events[WINS]++;
}

void leave(int algorithm, int handle, pid_t winner)
{
	CHECK_EQ(atomic_exchange(&board->inside[algorithm], 0), winner);
	CHECK_EQ(raw_reset(handle), 0);
}

static void hammer(void)
{
	int algorithm = some_algorithm(), tries = algorithm ? 10 : 2000, calls = tries;
	pid_t me = getpid();

	while (tries--) {
		int old = raw_tas(locks[algorithm]);

		CHECK(old == 0 || old == 1);
		if (old)
			continue;
		enter(algorithm);
		leave(algorithm, locks[algorithm], me);
		calls++;
	}
	board->events[CALLS] += calls;
}

/*
 * Never to a CPU that may be going offline. The scheduler can then leave a task
 * outside its own affinity mask, and on PREEMPT_RT it warns of that when the task
 * drops a spinlock, in any driver. harass() does move workers to that CPU, but
 * between hotplugs.
 */
static void move_elsewhere(void)
{
	int cpu = below(4);
	cpu_set_t cpus;

	if (cpu == board->hotplug_cpu)
		return;
	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	/* A small guest has fewer CPUs. */
	CHECK(!sched_setaffinity(0, sizeof(cpus), &cpus) || errno == EINVAL);
}

/* Win, then let go in one of the three ways there are. */
static void wait_and_hold(void)
{
	int algorithm = some_algorithm();
	int handle = below(2) ? raw_clone(locks[algorithm]) :
				raw_open(tas_algorithm_name(algorithm));

	board->events[CALLS]++;
	if (wait_somehow(handle) < 0) {
		close(handle);
		return;
	}
	enter(algorithm);
	CHECK_EQ(raw_reset(locks[algorithm]), -EPERM);
	if (!below(4))
		move_elsewhere();
	if (!below(8))
		usleep(below(500));

	if (!below(4))
		CHECK_EQ(pass_fd(SEND_FD, handle), handle);
	else if (!below(4))
		CHECK_EQ(atomic_exchange(&board->inside[algorithm], 0), getpid());
	else
		leave(algorithm, handle, getpid());
	close(handle);
}

/* Queue, and close before or after the win has come. That must go on as it came. */
static void queue_and_leave(void)
{
	int algorithm = some_algorithm(), handle = raw_clone(locks[algorithm]);

	if (raw_queue(handle) >= 0) {
		enter(algorithm);
		leave(algorithm, handle, getpid());
	} else {
		usleep(below(300));
	}
	close(handle);
	board->events[CALLS] += 2;
}

/* Leave a win uncollected, on a lock of our own, and come back or close just as it expires. */
static void dawdle(void)
{
	int lock, slow;

	/* It takes a second, so about once a round will do. */
	if (board->events[EXPIRIES] > board->round || below(4))
		return;
	lock = create("", 0, 0, 1);
	if (lock < 0)
		return;
	slow = raw_clone(lock);
	CHECK(!raw_tas(lock) && raw_queue(slow) == -EINPROGRESS && !raw_reset(lock));
	if (poll(&(struct pollfd){ lock, POLLIN }, 1, 880 + below(200)) == 1)
		board->events[EXPIRIES]++;
	CHECK(below(2) || !raw_wait(slow, TAS_NO_DEADLINE, below(2) ? TAS_FAIR | TAS_ASYNC : 0));
	close(slow);
	CHECK_GE(raw_wait(lock, TAS_NO_DEADLINE, 0), 0);
	close(lock);
}

/* Or far enough on the way there to have closed its files. */
static bool is_dead(pid_t pid)
{
	char byte;

	return readlink(format("/proc/%d/exe", pid), &byte, 1) < 0;
}

/* Returns the slot of POOL_FILE that @handle holds. */
int enter_slot(int handle)
{
	struct tas_info info = raw_info(handle);
	int slot = info.slot;
	pid_t last = atomic_exchange(&board->in_slot[slot],
				     info.flags & TAS_READER ? -getpid() : getpid());

	/* The mark has outlasted the object, however often that went. A reader leaves none. */
	CHECK(!last || info.state & TAS_STATE_ABANDONED || (last < 0 && is_dead(-last)));
	return slot;
}

void leave_slot(int slot)
{
	CHECK_EQ(abs(atomic_exchange(&board->in_slot[slot], 0)), getpid());
}

/* One of the slots on a file, whose object comes and goes with its users. */
static void use_the_pool(void)
{
	int fd = open(POOL_FILE, O_RDONLY), slot;
	int flags = below(64) & (TAS_READER | TAS_PERSIST);
	int handle = raw_create_on(fd, flags, NR_SLOTS);

	close(fd);
	board->events[CALLS] += 3;
	CHECK(handle >= 0 || handle == -EDQUOT);
	if (handle >= 0 && wait_somehow(handle) >= 0) {
		slot = enter_slot(handle);
		CHECK_EQ(raw_tas(handle), 1);
		CHECK_EQ(raw_wait(handle, 0, below(2)), -EDEADLK);
		usleep(below(2000));
		leave_slot(slot);
		CHECK(below(4) == 0 || raw_reset(handle) == 0);
		board->events[FILE_WINS]++;
		board->events[SLOT_WINS] += slot > 0;
	}
	close(handle);
}

/* The kills from outside seldom hit a holder, so some die on purpose. */
static void die_inside(void)
{
	int algorithm = some_algorithm(), handle;
	pid_t child;

	if (below(4))
		return;
	/* As a preforked worker, it has a handle that we keep open. */
	handle = raw_clone(locks[algorithm]);
	child = must_fork();
	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		handle = below(2) ? handle : raw_clone(handle);
		CHECK_GE(raw_wait(handle, TAS_NO_DEADLINE, below(2)), 0);
		enter(algorithm);
		raise(SIGKILL);
	}
	CHECK_EQ(reap(child), 128 + SIGKILL);
	CHECK(raw_reset(handle) == -EPERM && !close(handle));
}

/* Releases the wins that others send it. */
void receive(void)
{
	for (;;) {
		int handle = pass_fd(RECEIVE_FD, -1), algorithm = raw_info(handle).algorithm;

		CHECK(board->inside[algorithm]);
		leave(algorithm, handle, board->inside[algorithm]);
		close(handle);
		board->events[PASSES]++;
	}
}

static void stand_for_election(void)
{
	int i = below(NR_ELECTIONS);
	int handle = create(election_name(board->round, i), TAS_ONE_SHOT | TAS_PERSIST,
			    i % TAS_NR_ALGORITHMS, 1);

	if (handle < 0)
		return;
	board->standing[i]++;
	if (raw_tas(handle) == 0)
		CHECK_EQ(++board->winners[i], 1);
	board->standing[i]--;
	close(handle);
}

/* Create, open, unlink and list, against everyone's last close. */
static void churn_names(void)
{
	for (int i = 0; i < 8; i++) {
		const char *name = format("churn %d", below(3));
		int handle = below(2) ? create(name, below(8), some_algorithm(), below(3)) :
					raw_open(name);
		int ret = by_name(below(2) ? TAS_IOC_UNLINK : TAS_IOC_NEXT_NAME, name, 0, 0);

		CHECK(ret == 0 || ret == -ENOENT);
		CHECK(handle >= 0 || handle == -1 || handle == -ENOENT);
		board->events[CALLS] += 2;
		if (handle < 0)
			continue;
		CHECK_GE(raw_tas(handle), 0);
		CHECK(!strcmp(raw_info(handle).name, name));
		ret = below(4) ? 0 : call(handle, TAS_IOC_REMOVE, NULL);
		CHECK(ret == 0 || ret == -ENOENT);
		close(handle);
	}
}

/* Fill a small cgroup, until the OOM killer or some limit ends it. */
void hog(void)
{
	/* Past the round's end too: on one slow CPU, its share of a round is too short. */
	for (;;) {
		int handle = below(8) ? raw_create("", 0, some_algorithm()) :
					raw_create_slots("", 0, below(16));

		board->events[CALLS]++;
		if (handle == -ENOMEM || handle == -EMFILE)
			return;
		if (handle == -EDQUOT)
			usleep(10000);
		else
			CHECK_GE(handle, 0);
	}
}

void mix(void)
{
	static void (*const acts[])(void) = {
		hammer, hammer, wait_and_hold, wait_and_hold, wait_and_hold, die_inside,
		queue_and_leave, use_the_pool, use_the_pool, stand_for_election, churn_names,
		race_threads, use_a_lease, use_a_lease, write_garbage, take_several, take_several,
		dawdle,
	};

	for (int algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++)
		locks[algorithm] = raw_open(tas_algorithm_name(algorithm));
	while (!board->stop)
		acts[below(sizeof(acts) / sizeof(*acts))]();
}
