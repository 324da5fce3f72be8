// SPDX-License-Identifier: GPL-2.0
/* TAS_READER. */
#include "../lib/ways.h"

#define SLOTS	3

static bool is_marked(int lock)
{
	return describe(lock).state & TAS_STATE_ABANDONED;
}

/* The fixture's lock has no name, and a handle gets the flag only by opening. */
static int open_reader(const FIXTURE_VARIANT(way) * way)
{
	return tas_open(NAME, TAS_READER, way->slots);
}

TEST_F(way, a_reader_is_told_of_a_mark_and_leaves_it)
{
	int writer = tas_open(NAME, 0, variant->slots), reader = open_reader(variant);

	ASSERT_EQ(0, tas_try(writer) || tas_abandon(writer));
	for (int i = 0; i < 2; i++) {
		EXPECT_EQ(TAS_ABANDONED, TAKE(reader, TAS_FOREVER));
		EXPECT_EQ(0, i ? close(reader) : tas_unlock(reader));
	}
	EXPECT_EQ(TAS_ABANDONED, tas_try(writer));
}

TEST_F(way, a_readers_death_sets_no_mark)
{
	int writer = tas_open(NAME, 0, variant->slots);

	if (!must_fork()) {
		CHECK_EQ(TAKE(tas_clone(open_reader(variant)), TAS_FOREVER), 0);
		raise(SIGKILL);
	}
	EXPECT_EQ(128 + SIGKILL, reap(-1));
	EXPECT_FALSE(is_marked(writer));
	EXPECT_EQ(0, tas_try(writer));
}

TEST_F(way, a_reader_can_abandon)
{
	int reader = open_reader(variant);

	EXPECT_EQ(0, TAKE(reader, TAS_FOREVER) || tas_abandon(reader));
	EXPECT_TRUE(is_marked(reader));
}

TEST(a_recalled_reader_sets_no_mark_by_closing)
{
	int reader = tas_open(NAME, TAS_READER, 0), writer = tas_open(NAME, 0, 0);
	struct tas_lease *lease = tas_lease_open(reader);

	EXPECT_EQ(0, tas_lease_try(lease));
	EXPECT_EQ(EINPROGRESS, ERROR_OF(tas_queue(writer)));
	tas_lease_close(lease);
	close(reader);
	EXPECT_EQ(0, tas_queue(writer));
}

static int take_all(int *locks)
{
	for (int i = 0; i < SLOTS; i++)
		locks[i] = tas_open(NAME, 0, SLOTS);
	return tas_lock_all(locks, SLOTS, 0);
}

static void expect_each_reader_to_get(int result)
{
	int readers[SLOTS];

	for (int i = 0; i < SLOTS; i++) {
		readers[i] = tas_open(NAME, TAS_EXISTING | TAS_READER, 0);
		CHECK_EQ(tas_lock(readers[i], 0), result);
	}
	for (int i = 0; i < SLOTS; i++)
		CHECK(!tas_unlock(readers[i]) && !close(readers[i]));
}

TEST(each_reader_is_told_until_a_writer_has_released_cleanly)
{
	int locks[SLOTS];

	ASSERT_GE(tas_open(NAME, 0, SLOTS), 0);
	if (!must_fork())
		_exit(take_all(locks));
	ASSERT_EQ(0, reap(-1));
	expect_each_reader_to_get(TAS_ABANDONED);
	expect_each_reader_to_get(TAS_ABANDONED);

	EXPECT_EQ(TAS_ABANDONED, take_all(locks));
	for (int i = 0; i < SLOTS; i++)
		EXPECT_EQ(0, tas_unlock(locks[i]));
	expect_each_reader_to_get(0);
}

TEST(the_reader_flag_belongs_to_the_handle_and_its_clones)
{
	int reader = tas_open(NAME, TAS_READER | TAS_BARGING, 0);

	EXPECT_EQ(TAS_READER | TAS_BARGING, describe(tas_clone(reader)).flags);
	EXPECT_EQ(0, describe(tas_open(NAME, 0, 0)).flags);
}

TEST_HARNESS_MAIN
