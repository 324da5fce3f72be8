// SPDX-License-Identifier: GPL-2.0
/* tasctl race: real processes on real objects, with the outcome checked. */
#include <sched.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "cli.h"

#define MAX_PROCESSES	256
#define MAX_ROUNDS	1000	/* each takes a descriptor */

/* The atomics line the racers up and count results. They pick no winner. */
struct board {
	atomic_uint arrived[MAX_ROUNDS];
	atomic_uint winners[MAX_ROUNDS];
	unsigned int wins[MAX_PROCESSES];
	atomic_ullong failed_tries;
	unsigned long long counter;
};

static const unsigned int theorems[TAS_NR_ALGORITHMS] = {
	[TAS_ALG_DETERMINISTIC] = 1, [TAS_ALG_THROTTLED] = 2, [TAS_ALG_RANDOMIZED] = 3,
};

static unsigned int processes = 4, rounds = 200, increments = 5000;
static int objects[MAX_ROUNDS];
static struct board *board;

static int new_object(unsigned int flags, unsigned int algorithm)
{
	int handle = tas_open(NULL, flags | TAS_USING(algorithm), 0);

	if (handle < 0 && errno != EOPNOTSUPP)
		die_errno("create an object");
	return handle;
}

static void line_up(unsigned int round)
{
	board->arrived[round]++;
	while (board->arrived[round] < processes)
		sched_yield();
}

static void stand_for_election(unsigned int me)
{
	for (unsigned int round = 0; round < rounds; round++) {
		int handle = clone_handle(objects[round]);

		line_up(round);
		if (try_handle(handle) >= 0) {
			board->winners[round]++;
			board->wins[me]++;
		}
		close(handle);
	}
}

static void count(unsigned int me)
{
	int handle = clone_handle(objects[0]);
	unsigned long long failed = 0, seen;

	line_up(0);
	for (unsigned int i = 0; i < increments; i++) {
		for (; try_handle(handle) < 0; failed++)
			sched_yield();
		/* The system call widens the window in which a second holder loses an update. */
		seen = board->counter;
		getppid();
		board->counter = seen + 1;
		if (tas_unlock(handle))
			die_errno("reset the object");
	}
	board->failed_tries += failed;
}

static void race(void (*racer)(unsigned int me))
{
	int status;

	memset(board, 0, sizeof(*board));
	fflush(stdout);
	for (unsigned int me = 0; me < processes; me++) {
		pid_t pid = fork();

		if (pid < 0)
			die_errno("start a process");
		if (!pid) {
			prctl(PR_SET_PDEATHSIG, SIGKILL);
			racer(me);
			_exit(0);
		}
	}
	while (wait(&status) > 0)
		if (status)
			errx(1, "a racing process failed");
}

static bool race_one_shot(unsigned int algorithm)
{
	unsigned int right = 0;

	for (unsigned int round = 0; round < rounds; round++)
		objects[round] = new_object(TAS_ONE_SHOT, algorithm);
	race(stand_for_election);
	for (unsigned int round = 0; round < rounds; round++) {
		right += board->winners[round] == 1;
		close(objects[round]);
	}

	printf("  one-shot:   %s, %u of %u objects had exactly one winner (wins by process:",
	       right == rounds ? "ok" : "WRONG", right, rounds);
	for (unsigned int me = 0; me < processes; me++)
		printf(" %u", board->wins[me]);
	puts(")");
	return right == rounds;
}

static bool race_long_lived(unsigned int algorithm)
{
	unsigned long long expected = (unsigned long long)processes * increments;

	objects[0] = new_object(0, algorithm);
	race(count);
	close(objects[0]);

	printf("  long-lived: %s, a plain counter reached %llu of %llu (%llu failed tries)\n",
	       board->counter == expected ? "ok" : "WRONG", board->counter, expected,
	       (unsigned long long)board->failed_tries);
	return board->counter == expected;
}

/* Print the heading of @algorithm's results. Returns false if it is not offered. */
static bool introduce(unsigned int algorithm)
{
	int handle = new_object(TAS_ONE_SHOT, algorithm);
	struct tas_info one_shot, long_lived;

	if (handle < 0) {
		printf("%s: not offered with this many CPUs\n", tas_algorithm_name(algorithm));
		return false;
	}
	one_shot = get_info(handle);
	close(handle);
	handle = new_object(0, algorithm);
	long_lived = get_info(handle);
	close(handle);

	printf("%s, %u processes, n = %u: Theorem %u\n", tas_algorithm_name(algorithm),
	       processes, one_shot.nr_processes, theorems[algorithm]);
	printf("  registers:  %u if one-shot, %u if long-lived (Corollary 4)\n",
	       one_shot.nr_registers, long_lived.nr_registers);
	return true;
}

static int parse_algorithm(const char *text)
{
	for (int algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++)
		if (!strcmp(text, tas_algorithm_name(algorithm)))
			return algorithm;
	errx(EX_USAGE, "-a takes %s, %s or %s, not '%s'", tas_algorithm_name(0),
	     tas_algorithm_name(1), tas_algorithm_name(2), printable(text));
}

int cmd_race(int argc, char **argv)
{
	static const struct option longs[] = {
		{ "processes", required_argument, NULL, 'p' },
		{ "rounds", required_argument, NULL, 'r' },
		{ "increments", required_argument, NULL, 'i' },
		{ "algorithm", required_argument, NULL, 'a' },
		{}
	};
	unsigned int chosen = 0;
	bool right = true;
	int option;

	while ((option = next_option(argc, argv, ":p:r:i:a:", longs)) != -1) {
		if (option == 'p')
			processes = parse_number("-p", optarg, 1, MAX_PROCESSES);
		else if (option == 'r')
			rounds = parse_number("-r", optarg, 1, MAX_ROUNDS);
		else if (option == 'i')
			increments = parse_number("-i", optarg, 1, 1000000000);
		else
			chosen |= 1 << parse_algorithm(optarg);
	}
	if (optind != argc)
		errx(EX_USAGE, "race takes only options; see 'tasctl --help'");

	signal(SIGCHLD, SIG_DFL);
	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		     -1, 0);
	if (board == MAP_FAILED)
		die_errno("map shared memory");

	for (int algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		if (chosen && !(chosen & 1 << algorithm))
			continue;
		if (!introduce(algorithm)) {
			right &= !chosen;
			continue;
		}
		right &= race_one_shot(algorithm);
		right &= race_long_lived(algorithm);
	}
	return !right;
}
