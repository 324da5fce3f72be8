// SPDX-License-Identifier: GPL-2.0
/* Each lock in its cheapest usual form, behind one interface. */
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/sem.h>

#include "locks.h"

/* Made once, as a program's lock file, key and shared memory would be. */
static char path[32];
static struct tas_object_args named;
static pthread_mutex_t *mutex;
static key_t key;

static void remove_file(void)
{
	unlink(path);
}

void locks_init(void)
{
	strcpy(path, "/tmp/tas-bench.XXXXXX");
	CHECK(!close(mkstemp(path)) && !atexit(remove_file));
	strcpy(named.name, basename(path));
	key = ftok(path, 't');
	mutex = shared(sizeof(*mutex));
}

bool offered(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_ELECT);

	CHECK(token >= 0 || errno == EOPNOTSUPP);
	if (token >= 0)
		lock->destroy(token);
	return token >= 0;
}

static void close_token(int fd)
{
	close(fd);
}

static int same_token(int token)
{
	return token;
}

static int null_create(int variant, enum use use)
{
	return open("/dev/null", O_RDWR);
}

static int ours_open(int algorithm)
{
	named.algorithm = algorithm;
	return ioctl(device(), TAS_IOC_CREATE, &named);
}

static int ours_create(int algorithm, enum use use)
{
	struct tas_object_args args = {
		.flags = use == TO_ELECT ? TAS_ONE_SHOT : 0,
		.algorithm = algorithm,
	};

	return use == TO_NAME ? ours_open(algorithm) : ioctl(device(), TAS_IOC_CREATE, &args);
}

static int ours_join(int fd)
{
	return tas_clone(fd);
}

/* The floor runs these two as well, so that only the kernel's work differs. */
static int ours_try(int fd)
{
	return ioctl(fd, TAS_IOC_TEST_AND_SET);
}

static int ours_release(int fd)
{
	return ioctl(fd, TAS_IOC_RESET);
}

static int ours_wait(int fd)
{
	return tas_acquire(fd, TAS_NO_DEADLINE);
}

static int ours_wait_fairly(int fd)
{
	return tas_wait(fd, TAS_NO_DEADLINE, TAS_FAIR);
}

static int slots_create(int slots, enum use use)
{
	return tas_create_slots("", 0, slots);
}

/* The file is there already: nobody need make a new one for each lock. */
static int file_open(int mode)
{
	return open(path, mode);
}

static int file_create(int mode, enum use use)
{
	return file_open(mode);
}

static int file_join(int fd)
{
	return file_open(O_RDWR);
}

static int flock_try(int fd)
{
	return flock(fd, LOCK_EX | LOCK_NB);
}

static int flock_wait(int fd)
{
	return flock(fd, LOCK_EX);
}

static int flock_release(int fd)
{
	return flock(fd, LOCK_UN);
}

static int ofd_try(int fd)
{
	return fcntl(fd, F_OFD_SETLK, &(struct flock){ .l_type = F_WRLCK });
}

static int ofd_wait(int fd)
{
	return fcntl(fd, F_OFD_SETLKW, &(struct flock){ .l_type = F_WRLCK });
}

static int ofd_release(int fd)
{
	return fcntl(fd, F_OFD_SETLK, &(struct flock){ .l_type = F_UNLCK });
}

static int sysv_create(int holders, enum use use)
{
	int id = semget(use == TO_NAME ? key : IPC_PRIVATE, 1, IPC_CREAT | IPC_EXCL | 0600);

	return semctl(id, 0, SETVAL, holders) ?: id;
}

static int sysv_try(int id)
{
	return semop(id, &(struct sembuf){ 0, -1, SEM_UNDO | IPC_NOWAIT }, 1);
}

static int sysv_wait(int id)
{
	return semop(id, &(struct sembuf){ 0, -1, SEM_UNDO }, 1);
}

static int sysv_release(int id)
{
	return semop(id, &(struct sembuf){ 0, 1, SEM_UNDO }, 1);
}

static int sysv_open(int variant)
{
	return semget(key, 1, 0);
}

static void sysv_leave(int id)
{
	sysv_release(id);
}

static void sysv_destroy(int id)
{
	semctl(id, 0, IPC_RMID);
}

static int event_create(int variant, enum use use)
{
	return eventfd(1, EFD_SEMAPHORE | (use == TO_WAIT ? 0 : EFD_NONBLOCK));
}

static int event_take(int fd)
{
	eventfd_t value;

	return read(fd, &value, sizeof(value)) < 0;
}

static int event_release(int fd)
{
	static const eventfd_t one = 1;

	return write(fd, &one, sizeof(one)) < 0;
}

static int mutex_create(int variant, enum use use)
{
	pthread_mutexattr_t attr;

	pthread_mutexattr_init(&attr);
	pthread_mutexattr_setpshared(&attr, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attr, PTHREAD_MUTEX_ROBUST);
	return -pthread_mutex_init(mutex, &attr);
}

static int mutex_try(int token)
{
	return pthread_mutex_trylock(mutex);
}

static int mutex_wait(int token)
{
	return pthread_mutex_lock(mutex);
}

static int mutex_release(int token)
{
	return pthread_mutex_unlock(mutex);
}

static void mutex_destroy(int token)
{
	/* A held one is on the thread's robust list. */
	pthread_mutex_unlock(mutex);
	pthread_mutex_destroy(mutex);
}

#define TAS_LOCK(name, algorithm) {							\
	name, OURS, algorithm, ours_create, ours_join, ours_try, ours_wait, ours_release,	\
	close_token, ours_open, close_token						\
}

const struct lock locks[NR_LOCKS] = {
	{ "floor", FLOOR, 0, null_create, same_token, ours_try, NULL, ours_release, close_token },
	TAS_LOCK("tas", TAS_ALG_RANDOMIZED),
	TAS_LOCK("tas-deterministic", TAS_ALG_DETERMINISTIC),
	TAS_LOCK("tas-throttled", TAS_ALG_THROTTLED),
	{ "tas-fair", OURS_FAIR, TAS_ALG_RANDOMIZED,
	  ours_create, ours_join, ours_try, ours_wait_fairly, ours_release, close_token },
	{ "flock", RIVAL, O_RDONLY, file_create, file_join, flock_try, flock_wait, flock_release,
	  close_token, file_open, close_token },
	{ "OFD", RIVAL, O_RDWR, file_create, file_join, ofd_try, ofd_wait, ofd_release,
	  close_token, file_open, close_token },
	{ "semop", RIVAL, 1, sysv_create, same_token, sysv_try, sysv_wait, sysv_release,
	  sysv_destroy, sysv_open, sysv_leave },
	{ "eventfd", OTHER, 0,
	  event_create, same_token, event_take, event_take, event_release, close_token },
	{ "mutex", OTHER, 0,
	  mutex_create, same_token, mutex_try, mutex_wait, mutex_release, mutex_destroy },
};

const struct lock counting_locks[2] = {
	{ "tas", OURS, 8, slots_create, ours_join, ours_try, ours_wait, ours_release, close_token },
	{ "semop", RIVAL, 8,
	  sysv_create, same_token, sysv_try, sysv_wait, sysv_release, sysv_destroy },
};
