// SPDX-License-Identifier: GPL-2.0
/* Record a run, and draw it as SVG: a lane for each caller, and a row for each register. */
#include "config.h"
#include "story.h"
#include "subjects.h"

#define MAX_COLUMNS	400

/* In pixels. A column is one write, read or scan. */
#define COLUMN		22
#define ROW		22
#define RIGHT		110
#define LANE(who)	(74 + 36 * (int)(who))

static const char *const colours[NR_LETTERS] = {
	"#d55e00", "#0072b2", "#007a59", "#a23f78", "#8a6d00", "#5d3a9b", "#b2182b", "#00808f",
	"#6b4226", "#4d7300", "#444444",
};

static struct row {
	const void *address;
	char name[64];
} rows[MAX_COLUMNS + TAS_COMPONENTS];

static struct column {
	unsigned int who;
	enum event event;
	const struct row *row;	/* NULL for a scan */
	const char *result;	/* of a call that ends here */
} columns[MAX_COLUMNS];

static int nr_rows, nr_columns, left;

static const struct row *row_of(const void *address)
{
	struct row *row = rows;

	while (row < rows + nr_rows && row->address != address)
		row++;
	if (row == rows + nr_rows) {
		row->address = address;
		config.subject->name_register(address, row->name);
		nr_rows++;
	}
	return row;
}

/* An update is drawn as its last write, and a scan as one event. */
static bool is_part_of_operation(enum event event, const void *address)
{
	char name[64];

	config.subject->name_register(address, name);
	return is_a(name, "S") || (event == READS && is_component(name));
}

static void record_result(unsigned int who, u64 result)
{
	struct column *last = NULL;
	char call = caller(who)->call;
	bool in_knockout = false;

	for (struct column *it = columns; it < columns + nr_columns; it++) {
		last = it->who == who ? it : last;
		if (it->who == who && it->row)
			in_knockout = is_a(it->row->name, "B[");
	}
	if (call == 'c' || call == 't')
		last->result = is_win(call, result) ? "wins" :
			       in_knockout ? "is knocked out" : "loses";
}

void record_for_picture(unsigned int who, enum event event, const struct access *access)
{
	bool is_access = event == READS || event == WRITES;

	if (config.callers > NR_LETTERS)
		refuse("a picture has room for %d callers", NR_LETTERS);
	for (int i = 0; event == STARTS && !is_whole_object() && i < TAS_COMPONENTS; i++)
		row_of((struct tas_wide_reg *)world + i);
	if (event == RETURNS)
		record_result(who, access->value);
	if (is_access ? is_part_of_operation(event, access->address) : event != SCANS)
		return;
	if (nr_columns == MAX_COLUMNS)
		refuse("a picture has room for %d events, and this run has more", MAX_COLUMNS);
	columns[nr_columns++] =
		(struct column){ who, event, is_access ? row_of(access->address) : NULL };
}

static int x_of(const struct column *column)
{
	return left + COLUMN * (column - columns) + COLUMN / 2;
}

static int y_of(const struct row *row)
{
	return LANE(config.callers) + 4 + ROW * (row - rows);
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

/* Only the names of a sifter's components fit in a box. */
static void draw_event(int x, int y, enum event event, const char *name, const char *colour)
{
	const char *index = strchr(name, '[');

	if (event != WRITES) {
		printf("<circle cx='%d' cy='%d' r='%d' fill='%s' stroke='%s' stroke-width='2'/>\n",
		       x, y, event == SCANS ? 6 : 3, event == SCANS ? "#fff" : colour, colour);
		return;
	}
	box(x - COLUMN / 2, y, COLUMN - 1, colour);
	if (is_a(name, "A[") || is_a(name, "B["))
		label(x, y, "white", "middle", (char []){ index[-1], index[1], 0 });
}

static void draw_caller(unsigned int who)
{
	const struct column *last = NULL;
	const char *colour = colours[who];
	int y = LANE(who);

	label(left - 10, y, colour, "end", name_of(who).text);
	for (const struct column *it = columns; it < columns + nr_columns; it++) {
		if (it->who != who)
			continue;
		if (last)
			line(x_of(last) + (last->event == WRITES ? 10 : 7), y, x_of(it), y, colour,
			     it > last + 1);
		if (last && last->result)
			label(x_of(last), y - 17, colour, "middle", last->result);
		else if (last && it > last + 4)
			label((x_of(last) + x_of(it)) / 2, y - 11, colour, "middle", "held back");
		draw_event(x_of(it), y, it->event, it->row ? it->row->name : "", colour);
		last = it;
	}
	if (last && last->result)
		label(x_of(last) + 14, y, colour, "start", last->result);
}

/* A bar for each value that the register has had, in the colour of its writer. */
static void draw_row(const struct row *row)
{
	int end = x_of(columns + nr_columns) - COLUMN / 2, y = y_of(row);

	label(left - 10, y, "#000", "end", row->name);
	box(left, y, end - left, "#eeeeee");
	for (const struct column *it = columns + nr_columns; it-- > columns;) {
		int start = x_of(it) - COLUMN / 2;

		if (it->row != row || it->event != WRITES)
			continue;
		box(start, y, end - start, colours[it->who]);
		label(x_of(it), y, "white", "middle", name_of(it->who).text);
		end = start - 1;
	}
	for (const struct column *it = columns; it < columns + nr_columns; it++)
		if (it->row == row && it->event == READS)
			draw_event(x_of(it), y, READS, "", "#000");
}

static void draw_legend(void)
{
	static const char *const words[] = { "write", "scan", "read" };
	static const enum event events[] = { WRITES, SCANS, READS };
	char title[100];

	sprintf(title, "%s, %ld caller%s. Time runs to the right.", config.subject->name,
		config.callers, config.callers > 1 ? "s" : "");
	title[0] += 'A' - 'a';
	label(left, 16, "black", "start", title);
	for (int i = 0; i < 2 + is_whole_object(); i++) {
		draw_event(left + 90 * i + COLUMN / 2, 40, events[i], "", "#555555");
		label(left + 90 * i + 28, 40, "#555555", "start", words[i]);
	}
}

void draw_picture(void)
{
	int width, height = y_of(rows + nr_rows);

	for (int i = 0; i < nr_rows; i++)
		left = max(left, 32 + 8 * (int)strlen(rows[i].name));
	width = max(x_of(columns + nr_columns) + RIGHT, left + 340);
	printf("<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d'\n",
	       width, height, width, height);
	puts("font-family='sans-serif' font-size='13'>");
	puts("<rect width='100%' height='100%' fill='white'/>");
	draw_legend();
	for (const struct column *it = columns; it < columns + nr_columns; it++)
		if (it->row)
			line(x_of(it), LANE(it->who), x_of(it), y_of(it->row) - 10, "#bbbbbb",
			     it->event == READS);
	for (const struct row *row = rows; row < rows + nr_rows; row++)
		draw_row(row);
	for (unsigned int who = 0; who < config.callers; who++)
		draw_caller(who);
	puts("</svg>");
}
