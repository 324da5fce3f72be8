// SPDX-License-Identifier: GPL-2.0
/* The ABI's numbers and types, and each command's answers and errors, one caller at a time. */
#include <libtas.h>

#include "../lib/selftest.h"

/* What released programs have built in. It is the same for 32- and 64-bit callers, for ever. */
TEST(ioctl_numbers)
{
	EXPECT_EQ(0xbd, TAS_IOC_MAGIC);
	EXPECT_EQ(0x4120bd00, TAS_IOC_CREATE);
	EXPECT_EQ(0x4120bd01, TAS_IOC_OPEN);
	EXPECT_EQ(0x4120bd02, TAS_IOC_UNLINK);
	EXPECT_EQ(0xc120bd03, TAS_IOC_NEXT_NAME);
	EXPECT_EQ(0xc140bd04, TAS_IOC_NEXT_KEPT);
	EXPECT_EQ(0x4008bd05, TAS_IOC_FORGET);
	EXPECT_EQ(0xbd10, TAS_IOC_TEST_AND_SET);
	EXPECT_EQ(0xbd11, TAS_IOC_RESET);
	EXPECT_EQ(0xbd12, TAS_IOC_READ);
	EXPECT_EQ(0xbd13, TAS_IOC_CLONE);
	EXPECT_EQ(0x8140bd14, TAS_IOC_INFO);
	EXPECT_EQ(0x4020bd15, TAS_IOC_ACQUIRE);
	EXPECT_EQ(0xbd16, TAS_IOC_REMOVE);
	EXPECT_EQ(0xbd17, TAS_IOC_ABANDON);
	EXPECT_EQ(0xbd18, TAS_IOC_TRY);
	EXPECT_EQ(0xbd19, TAS_IOC_LOCK);
	EXPECT_EQ(0x4020bd1a, TAS_IOC_ACQUIRE_ALL);
}

TEST(flags_and_limits)
{
	CHECK(TAS_NAME_MAX == 256 && TAS_MAX_SLOTS == 1024 && TAS_MAX_LOCKS == 2048);
	CHECK(TAS_ONE_SHOT == 0x1 && TAS_EXCL == 0x2 && TAS_PERSIST == 0x4 && TAS_FILE == 0x8);
	CHECK(TAS_BARGING == 0x10 && TAS_READER == 0x20);
	CHECK(TAS_ALG_RANDOMIZED == 0 && TAS_ALG_DETERMINISTIC == 1 && TAS_ALG_THROTTLED == 2);
	CHECK(TAS_FAIR == 0x1 && TAS_ASYNC == 0x2 && TAS_LEASE == 0x4 && TAS_NOWAIT == 0x8);
	CHECK(TAS_RELATIVE == 0x10 && TAS_NO_RESTART == 0x20);
	CHECK(TAS_NO_DEADLINE == ~0ULL && TAS_ABANDONED == 2);
	CHECK(TAS_LEASE_NONE == 0 && TAS_LEASE_FREE == 1 && TAS_LEASE_HELD == 2);
	CHECK(TAS_STATE_SET == 0x1 && TAS_STATE_HOLDER == 0x2);
	CHECK(TAS_STATE_ABANDONED == 0x4 && TAS_STATE_UNLINKED == 0x8);
	CHECK_EQ(TAS_EXISTING, 0x10000);
	CHECK_EQ(TAS_USING(3), 0x3000000);
	CHECK_EQ(TAS_FOREVER, -1);
}

static union {
	struct tas_object_args object;
	struct tas_acquire_args acquire;
	struct tas_acquire_all_args all;
	struct tas_info info;
} abi;

#define STRUCT(s, size, alignment) \
	CHECK(sizeof(s) == (size) && __alignof__(typeof(s)) == (alignment))
#define MEMBER(offset, type, member)				\
	CHECK((char *)&(member) - (char *)&abi == (offset) &&	\
	      __builtin_types_compatible_p(typeof(member), type))

TEST(struct_layouts)
{
	STRUCT(abi.object, 288, 4);
	MEMBER(0, __u32, abi.object.flags);
	MEMBER(4, __u32, abi.object.algorithm);
	MEMBER(8, char[256], abi.object.name);
	MEMBER(264, __u32, abi.object.slots);
	MEMBER(268, __s32, abi.object.fd);

	STRUCT(abi.acquire, 32, 8);
	MEMBER(0, __u64, abi.acquire.deadline_ns);
	MEMBER(8, __u32, abi.acquire.flags);

	STRUCT(abi.all, 32, 8);
	MEMBER(0, __u64, abi.all.deadline_ns);
	MEMBER(8, __u64, abi.all.fds);
	MEMBER(16, __u32, abi.all.count);
	MEMBER(20, __u32, abi.all.flags);

	STRUCT(abi.info, 320, 8);
	MEMBER(0, __u32, abi.info.flags);
	MEMBER(4, __u32, abi.info.algorithm);
	MEMBER(8, __s32, abi.info.holder_pid);
	MEMBER(12, __u32, abi.info.nr_processes);
	MEMBER(16, __u32, abi.info.nr_registers);
	MEMBER(20, __u32, abi.info.state);
	MEMBER(24, __u64, abi.info.bytes);
	MEMBER(32, char[256], abi.info.name);
	MEMBER(288, __u64, abi.info.id);
	MEMBER(296, __u32, abi.info.slots);
	MEMBER(300, __s32, abi.info.slot);
	MEMBER(304, __u32, abi.info.nr_held);
	MEMBER(308, __u32, abi.info.nr_waiters);
	MEMBER(312, __u64, abi.info.held_ms);
}

/* ../libtas/symbols.sh looks for each of these in the shared library, under this version. */
#define SYMBOL(version, result, name, ...) \
	check(__builtin_types_compatible_p(typeof(name), result(__VA_ARGS__)), #name "@" #version, \
	      __FILE__, __LINE__)

TEST(library_symbols)
{
	SYMBOL(LIBTAS_1.1, int, tas_open, const char *, unsigned int, unsigned int);
	SYMBOL(LIBTAS_1.1, int, tas_open_file, const char *, unsigned int, unsigned int);
	SYMBOL(LIBTAS_1.1, int, tas_open_fd, int, unsigned int, unsigned int);
	SYMBOL(LIBTAS_1.1, int, tas_clone, int);
	SYMBOL(LIBTAS_1.1, int, tas_try, int);
	SYMBOL(LIBTAS_1.1, int, tas_lock, int, int64_t);
	SYMBOL(LIBTAS_1.1, int, tas_queue, int);
	SYMBOL(LIBTAS_1.1, int, tas_unqueue, int);
	SYMBOL(LIBTAS_1.1, int, tas_unlock, int);
	SYMBOL(LIBTAS_1.1, int, tas_describe, int, struct tas_info *);
	SYMBOL(LIBTAS_1.1, int, tas_remove, int);
	SYMBOL(LIBTAS_1.1, int, tas_next_name, char *);
	SYMBOL(LIBTAS_1.2, int, tas_abandon, int);
	SYMBOL(LIBTAS_1.2, int, tas_lock_all, const int *, unsigned int, int64_t);
	SYMBOL(LIBTAS_1.2, struct tas_lease *, tas_lease_open, int);
	SYMBOL(LIBTAS_1.2, int, tas_lease_try, struct tas_lease *);
	SYMBOL(LIBTAS_1.2, int, tas_lease_lock, struct tas_lease *, int64_t);
	SYMBOL(LIBTAS_1.2, int, tas_lease_unlock, struct tas_lease *);
	SYMBOL(LIBTAS_1.2, void, tas_lease_close, struct tas_lease *);
	SYMBOL(LIBTAS_1.4, int, tas_next_kept, struct tas_info *);
	SYMBOL(LIBTAS_1.4, int, tas_forget, uint64_t);
}

/* The manual's rule: a power of two up to eight pages, and whole pages above that. */
static size_t allocated(size_t bytes)
{
	size_t page = getpagesize(), size = 1;

	while (size < bytes)
		size = size < 8 * page ? 2 * size : size + page;
	return size;
}

TEST(zero_args_make_a_long_lived_randomized_object)
{
	int handle = call(device(), TAS_IOC_CREATE, &(struct tas_object_args){});
	struct tas_info info = raw_info(handle), expected = {
		.nr_registers = info.nr_registers,
		.bytes = info.bytes,
		.id = info.id,
		.slots = 1,
		.slot = -1,
	};
	const char *last = strchr(read_file("/sys/devices/system/cpu/possible"), '-');

	expected.nr_processes = last ? atoi(last + 1) + 1 : 1;
	EXPECT_EQ(0, memcmp(&expected, &info, sizeof(info)));
	EXPECT_GT(info.nr_registers, 2 * info.nr_processes);
	EXPECT_GT(info.bytes, 4ULL * info.nr_registers);
	EXPECT_LE(info.bytes, allocated(160 * info.nr_processes + 4096) + 1024);
	EXPECT_EQ(FD_CLOEXEC, fcntl(handle, F_GETFD));
	EXPECT_EQ(FD_CLOEXEC, fcntl(raw_clone(handle), F_GETFD));
	EXPECT_NE(info.id, raw_info(raw_create("", 0, 0)).id);
}

/* The throttled algorithm is the last. */
static int algorithms_offered(void)
{
	return TAS_NR_ALGORITHMS - (raw_create("", 0, TAS_ALG_THROTTLED) == -EOPNOTSUPP);
}

TEST(long_lived)
{
	for (int algorithm = 0; algorithm < algorithms_offered(); algorithm++) {
		int handle = raw_create("", 0, algorithm);

		EXPECT_EQ(algorithm, raw_info(handle).algorithm);
		for (int i = 0; i < 3; i++) {
			EXPECT_EQ(0, raw_read(handle));
			EXPECT_EQ(-EPERM, raw_reset(handle));
			EXPECT_EQ(0, raw_tas(handle));
			EXPECT_EQ(1, raw_tas(handle));
			EXPECT_EQ(1, raw_read(handle));
			EXPECT_EQ(TAS_STATE_SET | TAS_STATE_HOLDER, raw_info(handle).state);
			EXPECT_EQ(0, raw_reset(handle));
		}
	}
}

TEST(one_shot)
{
	for (int algorithm = 0; algorithm < algorithms_offered(); algorithm++) {
		int handle = raw_create("", TAS_ONE_SHOT, algorithm), other = raw_clone(handle);

		EXPECT_EQ(TAS_ONE_SHOT, raw_info(handle).flags);
		EXPECT_EQ(-EOPNOTSUPP, raw_acquire(handle, 0));
		EXPECT_EQ(-EOPNOTSUPP, raw_queue(handle));
		EXPECT_EQ(0, raw_tas(handle));
		EXPECT_EQ(-EOPNOTSUPP, raw_reset(handle));
		EXPECT_EQ(-EOPNOTSUPP, raw_reset(other));
		EXPECT_EQ(getpid(), raw_info(other).holder_pid);
		close(handle);
		EXPECT_EQ(1, raw_tas(other));
		EXPECT_EQ(TAS_STATE_SET, raw_info(other).state);
		EXPECT_EQ(0, raw_info(other).holder_pid);
	}
}

TEST(only_throttled_has_a_cpu_limit)
{
	unsigned int n = raw_info(raw_create("", 0, TAS_ALG_DETERMINISTIC)).nr_processes;
	int handle = raw_create("", 0, TAS_ALG_THROTTLED);

	TH_LOG("n = %u", n);
	EXPECT_EQ(n > 256 ? -EOPNOTSUPP : 0, handle < 0 ? handle : 0);
}

TEST(unknown_commands)
{
	struct tas_object_args args = {};
	int handle = raw_create("", 0, 0);

	EXPECT_EQ(-ENOTTY, raw_tas(device()));
	EXPECT_EQ(-ENOTTY, call(handle, TAS_IOC_CREATE, &args));
	EXPECT_EQ(-ENOTTY, call(handle, _IO(TAS_IOC_MAGIC, 0xff), NULL));
	EXPECT_EQ(-ENOTTY, call(device(), _IOW(TAS_IOC_MAGIC, 0, int), &args));
}

TEST(bad_object_args)
{
	const unsigned long cmds[] = {
		TAS_IOC_CREATE, TAS_IOC_OPEN, TAS_IOC_UNLINK, TAS_IOC_NEXT_NAME
	};
	int handle = raw_create("x", 0, 0);

	for (int i = 0; i < ARRAY_SIZE(cmds); i++) {
		struct tas_object_args args = { .name = NAME_PREFIX "x" };

		EXPECT_EQ(-EFAULT, call(device(), cmds[i], NULL));
		for (int bit = 3; bit < 32; bit += bit == 3 ? 3 : 1)	/* not a handle's flags */
			EXPECT_EQ(-EINVAL, by_name(cmds[i], "x", 1U << bit, 0));
		EXPECT_EQ(-EINVAL, by_name(cmds[i], "x", 0, TAS_NR_ALGORITHMS));
		EXPECT_EQ(-EINVAL, by_name(cmds[i], "", TAS_PERSIST, 0));
		for (int j = 0; j < ARRAY_SIZE(args.reserved); j++) {
			args.reserved[j] = 1U << 31;
			EXPECT_EQ(-EINVAL, call(device(), cmds[i], &args));
			args.reserved[j] = 0;
		}
		args.slots = TAS_MAX_SLOTS + 1;
		EXPECT_EQ(-EINVAL, call(device(), cmds[i], &args));
		args.slots = 0;
		args.fd = 1;
		EXPECT_EQ(-EINVAL, call(device(), cmds[i], &args));
		args.fd = 0;
		memset(args.name, 'x', sizeof(args.name));
		EXPECT_EQ(-ENAMETOOLONG, call(device(), cmds[i], &args));
	}
	EXPECT_EQ(0, raw_info(handle).state);
	EXPECT_EQ(handle + 1, dup(0));
}

TEST(descriptor_0_is_like_any_other)
{
	struct tas_acquire_all_args all = { .fds = (uintptr_t)&(int){ 0 }, .count = 1 };
	int handle;

	ASSERT_GT(device(), 0);
	ASSERT_EQ(0, dup2(memfd_create("lock", 0), 0));
	handle = raw_create_on(0, 0, 0);
	ASSERT_EQ(0, close(0) || raw_clone(handle));
	EXPECT_EQ(0, call(0, TAS_IOC_ACQUIRE_ALL, &all) || raw_reset(0));
	EXPECT_EQ(0, close(0) || raw_create("", 0, 0) || raw_tas(0));
}

TEST(bad_handle_args)
{
	struct tas_acquire_args reserved = { .reserved[4] = 1 };
	int handle = raw_create("", 0, 0);

	EXPECT_EQ(-EINVAL, raw_wait(handle, 0, TAS_ASYNC));
	for (int bit = 2; bit < 32; bit += bit == 3 ? 3 : 1)
		EXPECT_EQ(-EINVAL, raw_wait(handle, 0, TAS_FAIR | 1U << bit));
	EXPECT_EQ(-EINVAL, call(handle, TAS_IOC_ACQUIRE, &reserved));
	for (int bit = 0; bit < 8 * sizeof(long); bit++) {
		unsigned long flag = 1UL << bit;

		if (flag != TAS_LEASE)
			EXPECT_EQ(-EINVAL, call(handle, TAS_IOC_TRY, (void *)flag));
		if (flag != TAS_LEASE && flag != TAS_NOWAIT)
			EXPECT_EQ(-EINVAL, call(handle, TAS_IOC_LOCK, (void *)flag));
	}
	EXPECT_EQ(-EFAULT, call(handle, TAS_IOC_ACQUIRE, NULL));
	EXPECT_EQ(-EFAULT, call(handle, TAS_IOC_INFO, NULL));
	EXPECT_EQ(0, raw_read(handle));
}

TEST(output_to_read_only_memory)
{
	void *page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	EXPECT_EQ(-EFAULT, call(raw_create("x", 0, 0), TAS_IOC_INFO, page));
	EXPECT_EQ(-EFAULT, call(device(), TAS_IOC_NEXT_NAME, page));
}

TEST_HARNESS_MAIN
