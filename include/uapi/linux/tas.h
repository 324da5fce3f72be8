/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/* Test-and-set objects behind /dev/tas. See tas(4). */
#ifndef _UAPI_LINUX_TAS_H
#define _UAPI_LINUX_TAS_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define TAS_NAME_MAX		256	/* bytes, the NUL included */
#define TAS_MAX_SLOTS		1024
#define TAS_MAX_LOCKS		2048	/* for one TAS_IOC_ACQUIRE_ALL */

/*
 * Each family of flags below is for its own calls. Their values overlap, so a flag
 * that is given to another family's call means something else there.
 */

/* For opening: struct tas_object_args, and tas_open() and its kin in libtas */
#define TAS_ONE_SHOT		0x1	/* never reset */
#define TAS_EXCL		0x2	/* fail if the name exists */
#define TAS_PERSIST		0x4	/* keep a name, or a file's won election, with no handle */
#define TAS_FILE		0x8	/* find it by a file, not a name */
#define TAS_BARGING		0x10	/* on this handle, TAS_FAIR needs TAS_ASYNC */
#define TAS_READER		0x20	/* its release or close leaves the mark as it is */

/* For the algorithm of struct tas_object_args */
#define TAS_ALG_RANDOMIZED	0
#define TAS_ALG_DETERMINISTIC	1
#define TAS_ALG_THROTTLED	2

/**
 * struct tas_object_args - names and describes an object
 * @flags: any of %TAS_ONE_SHOT, %TAS_EXCL, %TAS_PERSIST, %TAS_FILE, %TAS_BARGING and %TAS_READER
 * @algorithm: one of TAS_ALG_*
 * @name: any bytes up to a NUL; empty for an anonymous object, or with %TAS_FILE
 * @slots: how many bits it has, up to %TAS_MAX_SLOTS; 0 means 1
 * @fd: with %TAS_FILE, a regular file or directory, open or %O_PATH; otherwise zero
 * @reserved: must be zero
 */
struct tas_object_args {
	__u32 flags;
	__u32 algorithm;
	char name[TAS_NAME_MAX];
	__u32 slots;
	__s32 fd;
	__u32 reserved[4];
};

#define TAS_NO_DEADLINE		0xffffffffffffffffULL
#define TAS_ABANDONED		2	/* won; the last holder died, or abandoned it */

/* For TAS_IOC_ACQUIRE, and never for opening. TAS_IOC_ACQUIRE_ALL takes TAS_RELATIVE. */
#define TAS_FAIR		0x1	/* wait in strict order, without turns */
#define TAS_ASYNC		0x2	/* with TAS_FAIR: queue, but do not wait */
#define TAS_RELATIVE		0x10	/* deadline_ns is from now; the call makes it absolute */
#define TAS_NO_RESTART		0x20	/* give EINTR even under SA_RESTART */

/**
 * struct tas_acquire_args - how to wait, and how long
 * @deadline_ns: absolute CLOCK_MONOTONIC time, or %TAS_NO_DEADLINE
 * @flags: any of %TAS_FAIR, %TAS_ASYNC, %TAS_RELATIVE and %TAS_NO_RESTART
 * @reserved: must be zero
 */
struct tas_acquire_args {
	__aligned_u64 deadline_ns;
	__u32 flags;
	__u32 reserved[5];
};

/**
 * struct tas_acquire_all_args - which handles to take together, and how long to wait
 * @deadline_ns: absolute CLOCK_MONOTONIC time, or %TAS_NO_DEADLINE
 * @fds: the address of an array of __s32, each a handle
 * @count: its length, from 1 to %TAS_MAX_LOCKS
 * @flags: 0 or %TAS_RELATIVE
 * @reserved: must be zero
 */
struct tas_acquire_all_args {
	__aligned_u64 deadline_ns;
	__aligned_u64 fds;
	__u32 count;
	__u32 flags;
	__u32 reserved[2];
};

/* For the argument of TAS_IOC_TRY and TAS_IOC_LOCK, which is an unsigned long */
#define TAS_LEASE		0x4	/* keep the win on lease, if nobody else wants it */
#define TAS_NOWAIT		0x8	/* TAS_IOC_LOCK only: fail rather than queue */

/* The __u32 at the start of a handle's page */
#define TAS_LEASE_NONE		0	/* take and release in the kernel */
#define TAS_LEASE_FREE		1	/* swap it for TAS_LEASE_HELD to take the lock */
#define TAS_LEASE_HELD		2	/* swap it for TAS_LEASE_FREE to release the lock */

/* In the state of struct tas_info */
#define TAS_STATE_SET		0x1	/* every slot is taken */
#define TAS_STATE_HOLDER	0x2	/* this handle is a holder */
#define TAS_STATE_ABANDONED	0x4	/* the last holder died, or abandoned it */
#define TAS_STATE_UNLINKED	0x8	/* the name no longer leads here */

/**
 * struct tas_info - describes an object
 * @flags: %TAS_ONE_SHOT, %TAS_PERSIST, %TAS_FILE and the handle's %TAS_BARGING and %TAS_READER
 * @algorithm: one of TAS_ALG_*
 * @holder_pid: the process that won, in the reader's PID namespace, or 0
 * @nr_processes: the algorithm's n, which is the number of possible CPUs
 * @nr_registers: how many registers the object is made of
 * @state: any of TAS_STATE_*
 * @bytes: what the object costs in quota
 * @name: as given at creation; from %TAS_IOC_NEXT_KEPT with %TAS_FILE, the file's path
 * @id: unique while the module is loaded; also in fdinfo and trace events
 * @slots: how many bits the object has
 * @slot: the one that this handle holds, or -1
 * @nr_held: how many of the slots are taken
 * @nr_waiters: how many calls sleep on the object, and handles are queued
 * @held_ms: how long the holder has had it, at least 1; or 0 if that is unknown
 */
struct tas_info {
	__u32 flags;
	__u32 algorithm;
	__s32 holder_pid;
	__u32 nr_processes;
	__u32 nr_registers;
	__u32 state;
	__aligned_u64 bytes;
	char name[TAS_NAME_MAX];
	__aligned_u64 id;
	__u32 slots;
	__s32 slot;
	__u32 nr_held;
	__u32 nr_waiters;
	__aligned_u64 held_ms;
};

#define TAS_IOC_MAGIC		0xBD

/* On /dev/tas */
#define TAS_IOC_CREATE		_IOW(TAS_IOC_MAGIC, 0x00, struct tas_object_args)
#define TAS_IOC_OPEN		_IOW(TAS_IOC_MAGIC, 0x01, struct tas_object_args)
#define TAS_IOC_UNLINK		_IOW(TAS_IOC_MAGIC, 0x02, struct tas_object_args)
#define TAS_IOC_NEXT_NAME	_IOWR(TAS_IOC_MAGIC, 0x03, struct tas_object_args)
#define TAS_IOC_NEXT_KEPT	_IOWR(TAS_IOC_MAGIC, 0x04, struct tas_info)
#define TAS_IOC_FORGET		_IOW(TAS_IOC_MAGIC, 0x05, __u64)

/* On a handle */
#define TAS_IOC_TEST_AND_SET	_IO(TAS_IOC_MAGIC, 0x10)
#define TAS_IOC_RESET		_IO(TAS_IOC_MAGIC, 0x11)
#define TAS_IOC_READ		_IO(TAS_IOC_MAGIC, 0x12)
#define TAS_IOC_CLONE		_IO(TAS_IOC_MAGIC, 0x13)
#define TAS_IOC_INFO		_IOR(TAS_IOC_MAGIC, 0x14, struct tas_info)
#define TAS_IOC_ACQUIRE		_IOW(TAS_IOC_MAGIC, 0x15, struct tas_acquire_args)
#define TAS_IOC_REMOVE		_IO(TAS_IOC_MAGIC, 0x16)
#define TAS_IOC_ABANDON		_IO(TAS_IOC_MAGIC, 0x17)
#define TAS_IOC_TRY		_IO(TAS_IOC_MAGIC, 0x18)
#define TAS_IOC_LOCK		_IO(TAS_IOC_MAGIC, 0x19)
#define TAS_IOC_ACQUIRE_ALL	_IOW(TAS_IOC_MAGIC, 0x1a, struct tas_acquire_all_args)

#endif /* _UAPI_LINUX_TAS_H */
