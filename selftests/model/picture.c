// SPDX-License-Identifier: GPL-2.0
/* Record three callers in one sifter, against the adversary, and draw the run as SVG. */
#include "measure.h"
#include "subjects.h"

#define CALLERS		3
#define MAX_EVENTS	64
#define SCAN		(-1)

/* In pixels. A column is one write or one scan. */
#define COLUMN		22
#define LEFT		64
#define RIGHT		110
#define LANE(who)	(74 + 36 * (who))

static const char names[CALLERS] = { 'p', 'q', 'r' };
static const char *const colours[CALLERS] = { "#d55e00", "#0072b2", "#007a59" };

static struct event {
	unsigned int who;
	int component;	/* that it writes, or SCAN */
} events[MAX_EVENTS];
static unsigned int nr_events;
static bool won[CALLERS];

/* A scan ends with its only read of S. */
static void record(unsigned int who, const struct access *access, bool write)
{
	int i = (struct tas_wide_reg *)access->address - components_of[who];

	if (write ? i == TAS_COMPONENTS : i < TAS_COMPONENTS)
		return;
	if (nr_events == MAX_EVENTS)
		return fail("the run is too long to draw");
	events[nr_events++] = (struct event){ who, write ? i : SCAN };
}

static void record_result(unsigned int who, u64 result)
{
	won[who] = result;
}

static int x_of(unsigned int event)
{
	return LEFT + COLUMN * event + COLUMN / 2;
}

static int row(int component)
{
	return LANE(CALLERS) + 4 + 22 * component + 10 * (component / 3);
}

static void label(int x, int y, const char *colour, const char *anchor, const char *words)
{
	printf("<text x='%d' y='%d' fill='%s' text-anchor='%s'>%s</text>\n", x, y + 4, colour,
	       anchor, words);
}

static void box(int x, int y, int width, const char *colour)
{
	printf("<rect x='%d' y='%d' width='%d' height='20' rx='3' fill='%s'/>\n", x, y - 10, width,
	       colour);
}

static void line(int x1, int y1, int x2, int y2, const char *colour, bool dashed)
{
	printf("<path d='M%d %dL%d %d' stroke='%s'%s/>\n", x1, y1, x2, y2, colour,
	       dashed ? " stroke-dasharray='3 4'" : "");
}

static void draw_event(int x, int y, int component, const char *colour)
{
	if (component == SCAN) {
		printf("<circle cx='%d' cy='%d' r='6' fill='#fff' stroke='%s' stroke-width='2'/>\n",
		       x, y, colour);
		return;
	}
	box(x - COLUMN / 2, y, COLUMN, colour);
	label(x, y, "white", "middle", (char []){ "AB"[component / 3], '0' + component % 3, 0 });
}

static void draw_caller(unsigned int who)
{
	const char *colour = colours[who];
	int last = -1, last_write = 0, y = LANE(who);

	label(LEFT - 10, y, colour, "end", (char []){ names[who], 0 });
	for (int i = 0; i < nr_events; i++) {
		if (events[i].who != who)
			continue;
		if (last >= 0)
			line(x_of(last) + 7, y, x_of(i), y, colour, i > last + 1);
		if (last >= 0 && i > last + 4)
			label((x_of(last) + x_of(i)) / 2, y - 11, colour, "middle", "held back");
		draw_event(x_of(i), y, events[i].component, colour);
		last_write = events[i].component == SCAN ? last_write : events[i].component;
		last = i;
	}
	label(x_of(last) + 12, y, colour, "start",
	      won[who] ? "wins" : last_write < 3 ? "loses" : "is knocked out");
}

/* A bar for each value that component @i has had, in the colour of its writer. */
static void draw_component(int i)
{
	int end = x_of(nr_events) - COLUMN / 2;

	label(LEFT - 10, row(i), "#000", "end", (char []){ "AB"[i / 3], '[', '0' + i % 3, ']', 0 });
	box(LEFT, row(i), end - LEFT, "#eeeeee");
	for (int at = nr_events; at--;) {
		int start = x_of(at) - COLUMN / 2;

		if (events[at].component != i)
			continue;
		box(start, row(i), end - start, colours[events[at].who]);
		label(x_of(at), row(i), "white", "middle", (char []){ names[events[at].who], 0 });
		end = start - 1;
	}
}

static void draw(void)
{
	int width = x_of(nr_events) + RIGHT, height = row(TAS_COMPONENTS);

	printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'\n",
	       width, height, width, height);
	puts("font-family='sans-serif' font-size='13'>");
	puts("<rect width='100%' height='100%' fill='white'/>");
	label(LEFT, 16, "black", "start", "Three callers in one sifter. Time runs to the right.");
	draw_event(LEFT + COLUMN / 2, 40, 0, "#555555");
	label(LEFT + 28, 40, "#555555", "start", "writes A[0]");
	draw_event(LEFT + 140, 40, SCAN, "#555555");
	label(LEFT + 152, 40, "#555555", "start", "scans A and B");

	for (int i = 0; i < nr_events; i++)
		if (events[i].component != SCAN)
			line(x_of(i), LANE(events[i].who), x_of(i), row(events[i].component),
			     "#cccccc", false);
	for (unsigned int who = 0; who < CALLERS; who++)
		draw_caller(who);
	for (int i = 0; i < TAS_COMPONENTS; i++)
		draw_component(i);
	puts("</svg>");
}

int main(void)
{
	configure(&sifter_subject, 0, CALLERS, CALLERS);
	observer = (struct observer){ record, record_result };
	run_against_adversary(NULL);
	if (failure) {
		fprintf(stderr, "picture: %s\n", failure);
		return 1;
	}
	draw();
	return 0;
}
