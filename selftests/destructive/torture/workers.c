// SPDX-License-Identifier: GPL-2.0
/* What the tortured processes do. Any of them may be stopped or killed anywhere. */
#include <poll.h>
#include <pthread.h>
#include <sys/prctl.h>

#include "board.h"
#include "parts.h"

#define NR_THREADS	3

static int locks[TAS_NR_ALGORITHMS];

/* Mostly the default. The others take hundreds or thousands of steps. */
static int some_algorithm(void)
{
	return below(4) ? TAS_ALG_RANDOMIZED : below(TAS_NR_ALGORITHMS);
}

/* A new object, or -1 while the quota is spent. */
static int create(const char *name, int flags, int algorithm)
{
	int handle = tas_create(name, flags, algorithm);

	board->events[CALLS]++;
	if (handle == -EDQUOT)
		board->events[QUOTA_REFUSALS]++;
	else
		CHECK(handle >= 0 || (handle == -EEXIST && !strncmp(name, "churn", 5)));
	return handle < 0 ? -1 : handle;
}

/* Another may seem to be inside only if it died there, and we were told. */
static void enter(int algorithm)
{
	if (atomic_exchange(&board->inside[algorithm], getpid())) {
		CHECK(tas_info(locks[algorithm]).state & TAS_STATE_ABANDONED);
		board->events[ABANDONED]++;
	}
	board->events[WINS]++;
}

static void leave(int algorithm, int handle, pid_t winner)
{
	CHECK(atomic_exchange(&board->inside[algorithm], 0) == winner);
	CHECK(tas_reset(handle) == 0);
}

static void hammer(void)
{
	int algorithm = some_algorithm(), tries = algorithm ? 10 : 2000, calls = tries;
	pid_t me = getpid();

	while (tries--) {
		int old = tas_try(locks[algorithm]);

		CHECK(old == 0 || old == 1);
		if (old)
			continue;
		enter(algorithm);
		leave(algorithm, locks[algorithm], me);
		calls++;
	}
	board->events[CALLS] += calls;
}

/* Win, then let go in one of the three ways there are. */
static void wait_and_hold(void)
{
	int algorithm = some_algorithm(), handle = tas_clone(locks[algorithm]), ret;
	__u64 deadline = below(2) ? TAS_NO_DEADLINE : now_ns() + below(2 * MSEC);

	if (below(4))
		ret = tas_acquire(handle, deadline);
	else
		do {
			CHECK(poll(&(struct pollfd){ handle, POLLIN }, 1, -1) == 1);
		} while ((ret = tas_try(handle)));
	board->events[CALLS] += 2;

	if (ret == -ETIMEDOUT) {
		CHECK(now_ns() >= deadline);
		board->events[TIMEOUTS]++;
		close(handle);
		return;
	}
	CHECK(ret == 0 || ret == TAS_ABANDONED);
	enter(algorithm);
	CHECK(tas_reset(locks[algorithm]) == -EPERM);
	if (!below(4))
		move_to_cpu(below(4));
	if (!below(8))
		usleep(below(500));

	if (!below(4))
		CHECK(pass_fd(SEND_FD, handle) == handle);
	else if (!below(4))
		CHECK(atomic_exchange(&board->inside[algorithm], 0) == getpid());
	else
		leave(algorithm, handle, getpid());
	close(handle);
}

/* The kills from outside seldom hit a holder, so some die on purpose. */
static void die_inside(void)
{
	int algorithm = some_algorithm();
	pid_t child;

	if (below(4))
		return;
	child = must_fork();
	if (!child) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		CHECK(tas_acquire(tas_clone(locks[algorithm]), TAS_NO_DEADLINE) >= 0);
		enter(algorithm);
		raise(SIGKILL);
	}
	CHECK(reap(child) == 128 + SIGKILL);
}

/* Releases the wins that others send it. */
void receive(void)
{
	for (;;) {
		int handle = pass_fd(RECEIVE_FD, -1), algorithm = tas_info(handle).algorithm;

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
			    i % TAS_NR_ALGORITHMS);

	if (handle < 0)
		return;
	board->standing[i]++;
	if (tas_try(handle) == 0)
		CHECK(++board->winners[i] == 1);
	board->standing[i]--;
	close(handle);
}

/* Create, open, unlink and list, against everyone's last close. */
static void churn_names(void)
{
	for (int i = 0; i < 8; i++) {
		const char *name = format("churn %d", below(3));
		int handle = below(2) ? create(name, below(8), some_algorithm()) : tas_open(name);
		int ret = by_name(below(2) ? TAS_IOC_UNLINK : TAS_IOC_NEXT_NAME, name, 0, 0);

		CHECK(ret == 0 || ret == -ENOENT);
		CHECK(handle >= 0 || handle == -1 || handle == -ENOENT);
		board->events[CALLS] += 2;
		if (handle < 0)
			continue;
		CHECK(tas_try(handle) >= 0);
		CHECK(!strcmp(tas_info(handle).name, name));
		close(handle);
	}
}

struct huddle {
	pthread_barrier_t start;
	void (*act)(struct huddle *huddle, int me);
	int handle, spare;
	atomic_int next, successes;
};

static void *huddle_thread(void *argument)
{
	struct huddle *huddle = argument;
	int me = huddle->next++;

	pthread_barrier_wait(&huddle->start);
	huddle->act(huddle, me);
	return NULL;
}

static void race_to_elect(struct huddle *huddle, int me)
{
	huddle->successes += tas_try(huddle->handle) == 0;
}

static void race_to_reset(struct huddle *huddle, int me)
{
	huddle->successes += tas_reset(huddle->handle) == 0;
}

/* One thread closes the descriptor, by putting another in its place, under the rest. */
static void race_with_close(struct huddle *huddle, int me)
{
	for (int i = 0; i < 10; i++) {
		int fresh = me ? -1 : tas_clone(huddle->spare);

		if (!me) {
			CHECK(dup2(fresh, huddle->handle) >= 0 && !close(fresh));
			continue;
		}
		CHECK(tas_try(huddle->handle) >= 0);
		CHECK(tas_info(huddle->spare).holder_pid >= 0);
		tas_reset(huddle->handle);
	}
	huddle->successes += !me;
}

/* Nothing else touches this lock, so a lost wake-up is a hang. */
static void race_to_wake(struct huddle *huddle, int me)
{
	int handle = tas_clone(huddle->spare), ret;

	if (!me) {
		usleep(200);
		huddle->successes += tas_reset(huddle->handle) == 0;
	}
	ret = tas_acquire(handle, me == 1 ? now_ns() + 200000 : TAS_NO_DEADLINE);
	CHECK(ret >= 0 || (me == 1 && ret == -ETIMEDOUT));
	close(handle);
}

static void race_threads(void)
{
	static void (*const acts[])(struct huddle *, int) = {
		race_to_elect, race_to_reset, race_with_close, race_to_wake,
	};
	struct huddle huddle = { .act = acts[below(4)] };
	bool elect = huddle.act == race_to_elect;
	pthread_t threads[NR_THREADS];

	huddle.handle = create("", elect ? TAS_ONE_SHOT : 0, some_algorithm());
	if (huddle.handle < 0)
		return;
	huddle.spare = tas_clone(huddle.handle);
	CHECK(elect || tas_try(huddle.handle) == 0);

	pthread_barrier_init(&huddle.start, NULL, NR_THREADS);
	for (int i = 0; i < NR_THREADS; i++)
		CHECK(!pthread_create(&threads[i], NULL, huddle_thread, &huddle));
	for (int i = 0; i < NR_THREADS; i++)
		pthread_join(threads[i], NULL);

	CHECK(huddle.successes == 1);
	close(huddle.handle);
	CHECK(tas_read(huddle.spare) == elect);
	close(huddle.spare);
	board->events[CALLS] += NR_THREADS + 2;
}

/* Fill a small cgroup, until the OOM killer or some limit ends it. */
void hog(void)
{
	while (!board->stop) {
		int handle = tas_create("", 0, some_algorithm());

		board->events[CALLS]++;
		if (handle >= 0)
			continue;
		CHECK(handle == -ENOMEM || handle == -EDQUOT || handle == -EMFILE);
		return;
	}
}

void mix(void)
{
	static void (*const acts[])(void) = {
		hammer, hammer, wait_and_hold, wait_and_hold, wait_and_hold, die_inside,
		stand_for_election, churn_names, race_threads,
	};

	for (int algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++)
		locks[algorithm] = tas_open(tas_algorithm_name(algorithm));
	while (!board->stop)
		acts[below(sizeof(acts) / sizeof(*acts))]();
}
