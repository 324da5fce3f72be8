/* SPDX-License-Identifier: MIT */
/*
 * Locks and elections from /dev/tas. libtas(3) has the details and every errno.
 *
 * A lock is a file descriptor, which close() ends. On failure a function returns
 * -1 or NULL, and sets errno. No function is ended by a signal, and the library
 * has no global state.
 */
#ifndef LIBTAS_H
#define LIBTAS_H

#include <stdint.h>

#include <linux/tas.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Flags for opening, beside TAS_ONE_SHOT, TAS_EXCL, TAS_PERSIST and TAS_READER. */
#define TAS_EXISTING		0x10000	/* create nothing, and open any kind of object */
#define TAS_USING(algorithm)	((unsigned int)(algorithm) << 24)

#define TAS_FOREVER		(-1)

/**
 * tas_open() - create the object with this name, or open the one that has it
 * @name: private to the effective user ID; NULL or "" for an anonymous object.
 *	What begins with /, ./ or ../ is a path, as for tas_open_file().
 * @flags: 0, or any of the flags above
 * @slots: how many holders it admits at once; 0 means 1
 *
 * Return: A close-on-exec descriptor, which competes with every other on the object.
 */
int tas_open(const char *name, unsigned int flags, unsigned int slots);

/**
 * tas_open_file() - as tas_open(), for the object that belongs to a file
 * @path: a regular file or a directory; a missing file is created
 * @flags: as for tas_open(). %TAS_PERSIST keeps an election once it is won.
 * @slots: as for tas_open()
 *
 * Return: A descriptor. Everyone who can open the file shares the object.
 */
int tas_open_file(const char *path, unsigned int flags, unsigned int slots);

/**
 * tas_open_fd() - as tas_open_file(), for a file that is open
 * @fd: the file, which may be closed afterwards
 * @flags: as for tas_open_file()
 * @slots: as for tas_open()
 *
 * Return: A descriptor.
 */
int tas_open_fd(int fd, unsigned int flags, unsigned int slots);

/**
 * tas_clone() - open the same object again
 * @lock: any descriptor for it
 *
 * Return: A descriptor that competes with @lock, unlike one from dup() or fork().
 */
int tas_clone(int lock);

/**
 * tas_try() - take the lock if it is free, or stand in an election
 * @lock: the descriptor that is to hold it
 *
 * Return: 0; %TAS_ABANDONED if the last holder died or abandoned it; or -1, with
 * %EWOULDBLOCK if it is taken.
 */
int tas_try(int lock);

/**
 * tas_lock() - wait for the lock in order, though running callers may pass for 1 ms
 * @lock: the descriptor that is to hold it. If it does already, it waits for itself.
 * @timeout_ms: the longest wait, or %TAS_FOREVER
 *
 * Return: 0, %TAS_ABANDONED, or -1, with %ETIMEDOUT if the time is up.
 */
int tas_lock(int lock, int64_t timeout_ms);

/**
 * tas_lock_all() - take every lock, or none
 * @locks: in any order. k clones of an object with slots take k slots.
 * @count: from 1 to %TAS_MAX_LOCKS
 * @timeout_ms: the longest wait for all of them, or %TAS_FOREVER
 *
 * Release each with tas_unlock(). While a signal handler runs, the descriptors keep
 * their positions. A handler that does not return must close them, or tas_unqueue() each.
 * That call may take the lock instead of leaving the queue; then release the lock.
 *
 * Return: 0, or %TAS_ABANDONED if any had the mark. After -1 the caller holds
 * nothing, is in no queue, and has changed no mark.
 */
int tas_lock_all(const int *locks, unsigned int count, int64_t timeout_ms);

/**
 * tas_queue() - take the lock, or else join its queue without waiting
 * @lock: becomes writable when the lock has come; then call this again
 *
 * A caller that takes a second to come back is passed over, and keeps its position.
 *
 * Return: 0, %TAS_ABANDONED, or -1, with %EINPROGRESS while it is queued.
 */
int tas_queue(int lock);

/**
 * tas_unqueue() - leave the queue, unless the lock has come or is free
 * @lock: as given to tas_queue()
 *
 * Return: -1 with %ETIMEDOUT if it left. Otherwise @lock now holds the lock, and
 * the result is 0 or %TAS_ABANDONED.
 */
int tas_unqueue(int lock);

/**
 * tas_unlock() - release the lock, and clear its abandoned mark unless %TAS_READER
 * @lock: the descriptor that holds it
 *
 * Return: 0, or -1, with %EPERM if @lock does not hold it.
 */
int tas_unlock(int lock);

/**
 * tas_abandon() - release the lock, and set its abandoned mark
 * @lock: the descriptor that holds it
 *
 * Return: 0, or -1, with %EPERM if @lock does not hold it.
 */
int tas_abandon(int lock);

/**
 * tas_describe() - look at the object, its holder and its waiters
 * @lock: any descriptor for it
 * @info: filled in
 *
 * Return: 0 or -1.
 */
int tas_describe(int lock, struct tas_info *info);

/**
 * tas_remove() - remove a lock's name at its last close, or an election's at once
 * @lock: from tas_open()
 *
 * Return: 0, or -1, with %ENOENT if the object has no name.
 */
int tas_remove(int lock);

/**
 * tas_next_name() - list the caller's names, in byte order
 * @name: "" at first; replaced by the next name
 *
 * Return: 0, or -1, with %ENOENT after the last.
 */
int tas_next_name(char name[TAS_NAME_MAX]);

/**
 * tas_next_kept() - list the caller's marks, and won elections on files, that nobody has open
 * @info: its id is 0 at first; replaced by the next. With %TAS_FILE, its name is a path.
 *
 * Return: 0, or -1, with %ENOENT after the last.
 */
int tas_next_kept(struct tas_info *info);

/**
 * tas_forget() - remove one of those
 * @id: from tas_next_kept() or tas_describe()
 *
 * Return: 0, or -1, with %ENOENT if tas_next_kept() would not list it.
 */
int tas_forget(uint64_t id);

struct tas_lease;

/**
 * tas_lease_open() - prepare to use a lock without system calls
 * @lock: stays the caller's. Its last close takes effect once the lease is closed too.
 *
 * The lease's calls stay in user space while nobody else wants the lock. They may
 * be mixed with the ordinary calls on @lock.
 *
 * Return: The lease, or NULL, with %EOPNOTSUPP for a one-shot object or several slots.
 */
struct tas_lease *tas_lease_open(int lock);

/**
 * tas_lease_try() - tas_try(), on lease if possible
 * @lease: from tas_lease_open()
 *
 * Return: As tas_try().
 */
int tas_lease_try(struct tas_lease *lease);

/**
 * tas_lease_lock() - tas_lock(), on lease if possible
 * @lease: from tas_lease_open()
 * @timeout_ms: the longest wait, or %TAS_FOREVER
 *
 * Return: As tas_lock().
 */
int tas_lease_lock(struct tas_lease *lease, int64_t timeout_ms);

/**
 * tas_lease_unlock() - tas_unlock(), on lease if possible
 * @lease: from tas_lease_open()
 *
 * Return: As tas_unlock().
 */
int tas_lease_unlock(struct tas_lease *lease);

/**
 * tas_lease_close() - free a lease
 * @lease: or NULL. No thread may be using it. A held lock stays with its descriptor.
 */
void tas_lease_close(struct tas_lease *lease);

#ifdef __cplusplus
}
#endif

#endif /* LIBTAS_H */
