// SPDX-License-Identifier: GPL-2.0
/* Each lock in its cheapest usual form, behind one interface. */
#include <pthread.h>
#include <sys/file.h>
#include <sys/sem.h>

#include "locks.h"
#include "cxx.h"

/* Made once, as a program's lock file, key and shared memory would be. */
static char path[32];
static struct tas_object_args named;
static pthread_mutex_t *mutex;
static key_t key;
static struct tas_lease *leases[1024];	/* by descriptor */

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

const struct lock *lock_named(const char *name)
{
	const struct lock *lock = locks;

	while (strcmp(lock->name, name))
		lock++;
	return lock;
}

bool offered(const struct lock *lock)
{
	int token = lock->create(lock->variant, TO_TRY);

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
	return tas_open(named.name, TAS_USING(algorithm), 1);
}

static int ours_create(int algorithm, enum use use)
{
	if (use == TO_FILE)
		return tas_open_file(path, TAS_USING(algorithm), 1);
	if (use == TO_NAME)
		return ours_open(algorithm);
	return tas_open(NULL, TAS_USING(algorithm) | (use == TO_ELECT ? TAS_ONE_SHOT : 0), 1);
}

/* As the README's example does. */
static int ours_take(int fd)
{
	return tas_lock(fd, 1000);
}

/* No rival has a timeout. */
static int ours_wait(int fd)
{
	return tas_lock(fd, TAS_FOREVER);
}

static int slots_create(int slots, enum use use)
{
	return tas_open(NULL, 0, slots);
}

static int lease_on(int fd)
{
	CHECK(fd >= 0 && fd < 1024);
	leases[fd] = tas_lease_open(fd);
	CHECK(leases[fd]);
	return fd;
}

static int lease_create(int algorithm, enum use use)
{
	return lease_on(ours_create(algorithm, TO_TRY));
}

static int lease_join(int fd)
{
	return lease_on(tas_clone(fd));
}

static int lease_try(int fd)
{
	return tas_lease_try(leases[fd]);
}

static int lease_take(int fd)
{
	return tas_lease_lock(leases[fd], 1000);
}

static int lease_wait(int fd)
{
	return tas_lease_lock(leases[fd], TAS_FOREVER);
}

static int lease_release(int fd)
{
	return tas_lease_unlock(leases[fd]);
}

static void lease_destroy(int fd)
{
	tas_lease_close(leases[fd]);
	close(fd);
}

static int cxx_create(int leased, enum use use)
{
	return cxx_open(named.name, leased);
}

static int cxx_join(int token)
{
	return cxx_open(named.name, false);
}

static int cxx_join_on_lease(int token)
{
	return cxx_open(named.name, true);
}

/* A program that makes the ioctls itself can keep the device open. */
static int ioctl_open(int algorithm)
{
	return ioctl(device(), TAS_IOC_CREATE, &named);
}

static int ioctl_create(int algorithm, enum use use)
{
	struct tas_object_args args = { .flags = use == TO_ELECT ? TAS_ONE_SHOT : 0 };
	int handle;

	if (use != TO_FILE)
		return ioctl(device(), TAS_IOC_CREATE, use == TO_NAME ? &named : &args);
	args.flags = TAS_FILE;
	args.fd = open(path, O_RDONLY);
	handle = ioctl(device(), TAS_IOC_CREATE, &args);
	close(args.fd);
	return handle;
}

/* The floor runs these two as well, so that only the kernel's work differs. */
static int ioctl_try(int fd)
{
	return ioctl(fd, TAS_IOC_TEST_AND_SET);
}

static int ioctl_release(int fd)
{
	return ioctl(fd, TAS_IOC_RESET);
}

static int ioctl_wait(int fd)
{
	return ioctl(fd, TAS_IOC_LOCK, 0UL);
}

static int ioctl_wait_strictly(int fd)
{
	return raw_wait(fd, TAS_NO_DEADLINE, TAS_FAIR);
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
	name, OURS, algorithm, ours_create, tas_clone, tas_try, ours_wait, tas_unlock,	\
	close_token, ours_open, close_token, ours_take					\
}

const struct lock locks[NR_LOCKS] = {
	{ "floor", FLOOR, 0, null_create, same_token, ioctl_try, NULL, ioctl_release, close_token },
	TAS_LOCK("tas", TAS_ALG_RANDOMIZED),
	TAS_LOCK("tas-deterministic", TAS_ALG_DETERMINISTIC),
	TAS_LOCK("tas-throttled", TAS_ALG_THROTTLED),
	{ "tas-lease", VARIANT, 0, lease_create, lease_join, lease_try, lease_wait, lease_release,
	  lease_destroy, .take = lease_take },
	{ "tas-fair", VARIANT, 0,
	  ours_create, tas_clone, tas_try, ioctl_wait_strictly, tas_unlock, close_token },
	{ "tas-c++", VARIANT, false,
	  cxx_create, cxx_join, cxx_try, cxx_wait, cxx_release, cxx_destroy, .take = cxx_wait },
	{ "tas-c++-lease", VARIANT, true, cxx_create, cxx_join_on_lease, cxx_try, cxx_wait,
	  cxx_release, cxx_destroy, .take = cxx_wait },
	{ "tas-ioctl", VARIANT, 0, ioctl_create, tas_clone, ioctl_try, ioctl_wait,
	  ioctl_release, close_token, ioctl_open, close_token },
	{ "flock", RIVAL, O_RDONLY, file_create, file_join, flock_try, flock_wait, flock_release,
	  close_token, file_open, close_token },
	{ "OFD", RIVAL, O_RDWR, file_create, file_join, ofd_try, ofd_wait, ofd_release,
	  close_token, file_open, close_token },
	{ "semop", RIVAL, 1, sysv_create, same_token, sysv_try, sysv_wait, sysv_release,
	  sysv_destroy, sysv_open, sysv_leave },
	{ "mutex", OTHER, 0,
	  mutex_create, same_token, mutex_try, mutex_wait, mutex_release, mutex_destroy },
};

const struct lock counting_locks[2] = {
	{ "tas", OURS, 8, slots_create, tas_clone, tas_try, ours_wait, tas_unlock, close_token,
	  .take = ours_take },
	{ "semop", RIVAL, 8,
	  sysv_create, same_token, sysv_try, sysv_wait, sysv_release, sysv_destroy },
};
