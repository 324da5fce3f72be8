// SPDX-License-Identifier: GPL-2.0
#include "board.h"

struct board *board;
unsigned int random_state;

static const char *const event_names[NR_EVENTS] = {
	"ioctls", "wins", "deaths-inside", "timeouts", "passes", "quota-refusals",
	"32-bit-workers", "wins-on-files", "wins-of-later-slots", "asynchronous-wins", "kills",
	"stops", "real-time-boosts", "migrations", "hotplugs", "oom-kills", "wins-on-lease",
	"garbage-writes", "wins-of-two-locks", "wins-of-two-slots", "wins-of-all-slots",
	"expired-wins",
};

void board_create(void)
{
	CHECK_GE(dup2(memfd_create("board", 0), BOARD_FD), 0);
	CHECK(!ftruncate(BOARD_FD, sizeof(*board)));
}

void board_map(void)
{
	board = mmap(NULL, sizeof(*board), PROT_READ | PROT_WRITE, MAP_SHARED, BOARD_FD, 0);
	CHECK(board != MAP_FAILED);
}

static bool can_happen(enum event event)
{
	if (event == HOTPLUGS)
		return sysconf(_SC_NPROCESSORS_ONLN) > 1;
	return event != COMPAT_WORKERS || !access("/bin/torture32", X_OK);
}

/* A kind of event that this machine allows and that has not happened yet, or NULL. */
const char *board_missing_event(void)
{
	for (int event = 0; event < NR_EVENTS; event++)
		if (!board->events[event] && can_happen(event))
			return event_names[event];
	return NULL;
}

void board_print(void)
{
	for (int event = 0; event < NR_EVENTS; event++)
		printf("%s %llu\n", event_names[event], (unsigned long long)board->events[event]);
}
