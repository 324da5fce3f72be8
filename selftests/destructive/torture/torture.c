// SPDX-License-Identifier: GPL-2.0
/*
 * torture SEED SECONDS: for a throwaway guest, as root.
 *
 * Unprivileged workers use /dev/tas while this process kills, stops, moves and
 * starves them. After each round it tells them to finish, and checks that they
 * can and that nothing is left held. The seed fixes what each process chooses
 * to do, but not how they interleave.
 */
#include <sys/prctl.h>

#include "board.h"
#include "parts.h"

#define NR_MIXERS	8
#define NR_SPARED	3	/* from signals, which would rescue them from a lost wake-up */
#define HOG_SLOT	(NR_MIXERS + 1)	/* the last, after the fuzzer's */
#define NR_WORKERS	(HOG_SLOT + 1)
#define ROUND_NS	(3 * SEC)
#define EXTRA_ROUNDS	20
#define STALL_SECONDS	120
#define OUR_PRIORITY	45	/* above the workers that we make real-time */
#define ROOMY_QUOTA	(256 << 20)

static pid_t workers[NR_WORKERS];
static int nr_cpus;

static enum role role_of(int slot)
{
	return slot < NR_MIXERS ? MIXER : slot < HOG_SLOT ? FUZZER : HOG;
}

static pid_t spawn(enum role role)
{
	bool compat = below(2) && !access("/bin/torture32", X_OK);
	unsigned int seed = rand_r(&random_state);
	pid_t pid = must_fork();

	if (pid)
		return pid;
	CHECK(!write_file(format(CGROUP "%s/cgroup.procs", role == HOG ? "hog" : "rest"), "0"));
	CHECK(!setuid(FIRST_UID + (role == RECEIVER ? MIXER : role)));
	execl(compat ? "/bin/torture32" : "/bin/torture", "worker",
	      format("%u %d", seed, role), NULL);
	/* A full cgroup can refuse even this. */
	_exit(role != HOG);
}

/* Returns false while the worker lives. */
static bool collect(int slot, bool killed, int options)
{
	int status;

	if (!waitpid(workers[slot], &status, options))
		return false;
	if (role_of(slot) == HOG && status == SIGKILL && !killed)
		board->events[OOM_KILLS]++;
	else
		CHECK(status == 0 || (killed && status == SIGKILL));
	return true;
}

static void set_online(int cpu, bool online)
{
	CHECK(!write_file(format("/sys/devices/system/cpu/cpu%d/online", cpu), online ? "1" : "0"));
}

/* Linux 5.10 can start a timer on the dying CPU, and warn, if that CPU wakes a real-time task. */
static void take_offline(int cpu)
{
	CHECK(!sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){}));
	set_online(cpu, false);
	CHECK(!set_real_time(0, OUR_PRIORITY));
}

static void harass(void)
{
	int act = below(8), spared = act < 3 ? NR_SPARED : 0;
	int slot = spared + below(NR_WORKERS - spared), cpu = below(nr_cpus);
	pid_t victim = workers[slot];
	cpu_set_t cpus;

	switch (act) {
	case 0:
	case 1:
		kill(victim, SIGKILL);
		collect(slot, true, 0);
		workers[slot] = spawn(role_of(slot));
		board->events[KILLS]++;
		break;
	case 2:
		kill(victim, SIGSTOP);
		usleep(below(10000));
		kill(victim, SIGCONT);
		board->events[STOPS]++;
		break;
	case 3:
		board->events[BOOSTS] += !set_real_time(victim, 1 + below(40));
		usleep(below(10000));
		sched_setscheduler(victim, SCHED_OTHER, &(struct sched_param){});
		break;
	case 4:
		set_quota(below(4) ? ROOMY_QUOTA : 0);
		break;
	case 5:
		if (board->hotplug_cpu < 0 || below(10))
			break;
		take_offline(board->hotplug_cpu);
		usleep(below(10000));
		set_online(board->hotplug_cpu, true);
		board->events[HOTPLUGS]++;
		break;
	default:
		CPU_ZERO(&cpus);
		CPU_SET(cpu, &cpus);
		CPU_SET(below(nr_cpus), &cpus);
		board->events[MIGRATIONS] += !sched_setaffinity(victim, sizeof(cpus), &cpus);
	}
}

static void on_stall(int signo)
{
	CHECK(!"the round ends, so no wake-up or win was lost");
}

static void run_round(void)
{
	__u64 end = now_ns() + ROUND_NS;

	alarm(STALL_SECONDS);
	board->stop = false;
	board->hotplug_cpu = nr_cpus > 1 ? 1 + below(nr_cpus - 1) : -1;
	for (int slot = 0; slot < NR_WORKERS; slot++)
		workers[slot] = spawn(role_of(slot));
	while (now_ns() < end) {
		usleep(below(20000));
		harass();
		if (collect(HOG_SLOT, false, WNOHANG))
			workers[HOG_SLOT] = spawn(HOG);
	}
	board->stop = true;
	for (int slot = 0; slot < HOG_SLOT; slot++)
		collect(slot, false, 0);
	/* The hog ends only when its cgroup is full, and needs a quota to get there. */
	set_quota(ROOMY_QUOTA);
	collect(HOG_SLOT, false, 0);

	CHECK(!seteuid(FIRST_UID));
	for (int algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++) {
		int handle = raw_open(tas_algorithm_name(algorithm));

		/* The receiver may have one last win to release. */
		CHECK_GE(raw_acquire(handle, TAS_NO_DEADLINE), 0);
		CHECK_EQ(raw_info(handle).nr_waiters, 0);
		board->inside[algorithm] = 0;
		CHECK(!raw_reset(handle) && !close(handle));
	}
	for (int i = 0; i < NR_ELECTIONS; i++) {
		int handle = raw_open(election_name(board->round, i));

		if (handle < 0)
			continue;
		/* A winner goes unrecorded only if it is killed just then. */
		CHECK(raw_read(handle) == board->winners[i] ||
		      (board->standing[i] && !board->winners[i]));
		board->winners[i] = 0;
		board->standing[i] = 0;
		CHECK(!raw_unlink(election_name(board->round, i)) && !close(handle));
	}
	CHECK(!seteuid(0));
	memset(board->in_slot, 0, sizeof(board->in_slot));
	board->round++;
}

static long long slab_bytes(void)
{
	/* In older kernels, known by the lack of this file, memory.stat can be off by megabytes. */
	if (access(CGROUP "memory.peak", F_OK))
		return charged_bytes(CGROUP "hog/") + charged_bytes(CGROUP "rest/");
	return read_number(CGROUP "memory.stat", "\nslab_unreclaimable ");
}

/* With its names and kept objects gone, each user has all of its quota again, to the byte. */
static void check_nothing_is_left(void)
{
	int handle = raw_create("", 0, 0);

	set_quota(raw_info(handle).bytes);
	close(handle);
	for (int uid = FIRST_UID; uid < FIRST_UID + NR_UIDS; uid++) {
		struct tas_object_args cursor = {};

		CHECK(!seteuid(uid));
		while (!call(device(), TAS_IOC_NEXT_NAME, &cursor))
			CHECK(!call(device(), TAS_IOC_UNLINK, &cursor));
		for (struct tas_info kept = {}; !call(device(), TAS_IOC_NEXT_KEPT, &kept);)
			CHECK(!call(device(), TAS_IOC_FORGET, &kept.id));
		CHECK(!close(raw_create("", 0, 0)) && !seteuid(0));
	}
}

static void torture(__u64 end)
{
	pid_t receiver;
	int sockets[2];

	CHECK(!socketpair(AF_UNIX, SOCK_DGRAM, 0, sockets));
	CHECK_GE(dup2(sockets[0], SEND_FD), 0);
	CHECK_GE(dup2(sockets[1], RECEIVE_FD), 0);
	CHECK(!mkdir(CGROUP, 0755) && !write_file(CGROUP "cgroup.subtree_control", "+memory"));
	CHECK(!mkdir(CGROUP "hog", 0755) && !write_file(CGROUP "hog/memory.max", "1M"));
	CHECK(!mkdir(CGROUP "rest", 0755));
	CHECK(!close(creat(POOL_FILE, 0644)));
	CHECK(!set_real_time(0, OUR_PRIORITY));
	signal(SIGALRM, on_stall);
	nr_cpus = sysconf(_SC_NPROCESSORS_ONLN);

	CHECK(!seteuid(FIRST_UID));
	for (int algorithm = 0; algorithm < TAS_NR_ALGORITHMS; algorithm++)
		CHECK(!close(raw_create(tas_algorithm_name(algorithm), TAS_PERSIST, algorithm)));
	CHECK(!seteuid(0));

	receiver = spawn(RECEIVER);
	do {
		run_round();
	} while (now_ns() < end);
	/* A torture that has left something out proves nothing about it. */
	for (int extra = 0; board_missing_event(); extra++) {
		if (extra == EXTRA_ROUNDS) {
			fprintf(stderr, "there were no %s\n", board_missing_event());
			exit(1);
		}
		run_round();
	}
	alarm(0);
	kill_and_reap(receiver);

	check_nothing_is_left();
	/* Frees wait for grace periods. What stays is other code's, and does not grow. */
	for (int tries = 0; slab_bytes() > 64 << 10; tries++) {
		CHECK_LT(tries, 600);
		usleep(100000);
	}
	printf("slab-bytes-left %lld\n", slab_bytes());
	CHECK(!rmdir(CGROUP "hog") && !rmdir(CGROUP "rest") && !rmdir(CGROUP));
}

static void work(enum role role)
{
	static void (*const jobs[])(void) = {
		[MIXER] = mix, [FUZZER] = fuzz, [HOG] = hog, [RECEIVER] = receive,
	};

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	board->events[COMPAT_WORKERS] += sizeof(long) == 4;
	jobs[role]();
}

int main(int argc, char **argv)
{
	bool worker = !strcmp(argv[0], "worker");
	char *role;

	if (argc == 2 && !strcmp(argv[1], "faults")) {
		fail_each_allocation();
		check_nothing_is_left();
		return 0;
	}
	if (argc != (worker ? 2 : 3)) {
		fputs("usage: torture SEED SECONDS | torture faults\n", stderr);
		return 2;
	}

	random_state = strtoul(argv[1], &role, 10);
	if (worker) {
		board_map();
		work(atoi(role));
		return 0;
	}
	board_create();
	board_map();
	torture(now_ns() + atoi(argv[2]) * SEC);
	board_print();
	return 0;
}
