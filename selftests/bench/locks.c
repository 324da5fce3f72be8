// SPDX-License-Identifier: GPL-2.0
/* Each lock in its cheapest usual form, behind one interface. */
#include <pthread.h>
#include <sys/eventfd.h>
#include <sys/file.h>
#include <sys/sem.h>

#include "locks.h"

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

static int ours_create(int algorithm, enum use use)
{
	struct tas_object_args args = {
		.flags = use == TO_ELECT ? TAS_ONE_SHOT : 0,
		.algorithm = algorithm,
	};

	return ioctl(device(), TAS_IOC_CREATE, &args);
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

/* A file in memory, and with no name to look up, which favours the file locks. */
static int file_create(int variant, enum use use)
{
	return memfd_create("bench", 0);
}

static int file_join(int fd)
{
	return open(format("/proc/self/fd/%d", fd), O_RDWR);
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

static int sysv_create(int variant, enum use use)
{
	int id = semget(IPC_PRIVATE, 1, 0600);

	return semctl(id, 0, SETVAL, 1) ?: id;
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

static pthread_mutex_t *mutex;

static int mutex_create(int variant, enum use use)
{
	pthread_mutexattr_t attr;

	mutex = shared(sizeof(*mutex));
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
	munmap(mutex, sizeof(*mutex));
}

const struct lock locks[NR_LOCKS] = {
	{ "floor", FLOOR, 0, null_create, same_token, ours_try, NULL, ours_release, close_token },
	{ "randomized", OURS, TAS_ALG_RANDOMIZED,
	  ours_create, ours_join, ours_try, ours_wait, ours_release, close_token },
	{ "deterministic", OURS, TAS_ALG_DETERMINISTIC,
	  ours_create, ours_join, ours_try, ours_wait, ours_release, close_token },
	{ "throttled", OURS, TAS_ALG_THROTTLED,
	  ours_create, ours_join, ours_try, ours_wait, ours_release, close_token },
	{ "flock", RIVAL, 0,
	  file_create, file_join, flock_try, flock_wait, flock_release, close_token },
	{ "OFD", RIVAL, 0, file_create, file_join, ofd_try, ofd_wait, ofd_release, close_token },
	{ "semop", RIVAL, 0,
	  sysv_create, same_token, sysv_try, sysv_wait, sysv_release, sysv_destroy },
	{ "eventfd", OTHER, 0,
	  event_create, same_token, event_take, event_take, event_release, close_token },
	{ "mutex", OTHER, 0,
	  mutex_create, same_token, mutex_try, mutex_wait, mutex_release, mutex_destroy },
};
