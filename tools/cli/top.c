/* tactus top: the figures of `status`, live, in as many columns as the terminal has room for. */
#define NCURSES_WIDECHAR 1
#include <curses.h>
#include <fcntl.h>
#include <locale.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "config/base/clock.h"
#include "monitor/line.h"
#include "monitor/table.h"
#include "tools/cli/command.h"
#include "tools/cli/overview.h"

#define REFRESH_MS 250
#define HEADING_ROWS 7
#define LEVEL_WIDTH 6
#define PLACE_WIDTH 4
/* The name, the level and the CPU come before the columns. */
#define CELLS (COLUMNS + 3)
#define SHORTEST_NAME 8
#define LONGEST_NAME 40

enum {
	PAIR_ERROR = 1,
	PAIR_WARNING
};

struct view {
	struct follower *follower;
	struct recent *recent;
	int chosen, first_row, page;
	bool colour;
	struct loads loads; /* those of the last second */
};

/* Cut to a width, between characters. */
static void put(int row, int column, int width, const char *text, attr_t look)
{
	size_t length = 0;
	char one[5];

	width = (int)min64(width, COLS - column);
	for (uint32_t character; text[length] && text[length] != '\n';) {
		size_t step = text_decode(text + length, &character);

		*stpncpy(one, text + length, step) = '\0';
		if (!step || (width -= text_width(one)) < 0)
			break;
		length += step;
	}
	attrset((int)look);
	if (length)
		mvaddnstr(row, column, text, (int)length);
	attrset(A_NORMAL);
}

static attr_t look_of(const struct view *view, enum severity severity)
{
	if (severity == SEVERITY_INFO)
		return A_NORMAL;
	return view->colour
		       ? (attr_t)COLOR_PAIR(severity == SEVERITY_ERROR ? PAIR_ERROR : PAIR_WARNING)
		       : A_BOLD;
}

static void draw_heading(struct view *view, const struct channel_reader *reader)
{
	int64_t since_ns = channel_vitals(reader).now_ns - view->loads.sampled_ns;
	char text[2048] = "";
	FILE *out = must_have(fmemopen(text, sizeof(text) - 1, "w"));

	if (since_ns < 0 || since_ns >= NS_PER_S || !view->loads.sampled_ns)
		overview_sample_loads(&view->loads, reader);
	overview_print_heading(out, reader, &view->loads);
	fclose(out);

	int row = 0;

	for (char *rest = text, *line; (line = strsep(&rest, "\n")); row++)
		put(row, 0, COLS, line, row ? A_NORMAL : A_BOLD);
}

/* A width of 0 leaves a column out. Returns that of the names. */
static int fit_columns(const struct channel_reader *reader, int widths[COLUMNS])
{
	const struct taskset *set = channel_set(reader);
	int name = SHORTEST_NAME, total = LEVEL_WIDTH + (set->cpu_count ? PLACE_WIDTH : 0);

	for (int i = 0; i < COLUMNS; i++)
		widths[i] = columns[i].per_mille ? 9 : (int)strlen(columns[i].heading) + 1;
	for_each_task(task, set) {
		struct statistics statistics =
			channel_statistics(reader, (uint32_t)(task - set->tasks));

		name = (int)min64(max64(name, text_width(shown(task->name).s)), LONGEST_NAME);
		for (int i = 0; !columns[i].per_mille; i++)
			widths[i] = (int)max64(
				widths[i],
				(int)strlen(overview_cell(&columns[i], task, &statistics).s) + 1);
	}
	name = (int)min64(name, max64(COLS / 4, SHORTEST_NAME));
	for (int i = 0; i < COLUMNS; i++)
		total += widths[i];
	for (int rank = COLUMNS - 1; rank >= 0 && name + total > COLS; rank--) {
		for (int i = 0; i < COLUMNS; i++) {
			total -= columns[i].rank == rank ? widths[i] : 0;
			widths[i] = columns[i].rank == rank ? 0 : widths[i];
		}
	}
	return name;
}

static void draw_row(int row, int name_width, const int widths[COLUMNS],
		     const char *const cells[CELLS], attr_t look)
{
	int at = name_width;

	mvhline(row, 0, ' ' | look, COLS);
	put(row, 0, name_width, cells[0], look);
	for (int i = 1; i < CELLS; i++) {
		int width = i == 1   ? LEVEL_WIDTH
			    : i == 2 ? (cells[i] ? PLACE_WIDTH : 0)
				     : widths[i - 3];

		at += width;
		if (width)
			put(row, at - (int)strlen(cells[i]), width, cells[i], look);
	}
}

static void draw_tasks(struct view *view, const struct channel_reader *reader, int end_row)
{
	const struct taskset *set = channel_set(reader);
	const char *groups[CELLS] = { "", "", set->cpu_count ? "on" : NULL };
	const char *cells[CELLS] = { "task", "level", set->cpu_count ? "CPU" : NULL };
	int widths[COLUMNS], name_width = fit_columns(reader, widths), rows = 0;

	for (int i = 0; i < COLUMNS; i++) {
		groups[i + 3] = columns[i].group;
		cells[i + 3] = columns[i].heading;
	}
	draw_row(HEADING_ROWS - 2, name_width, widths, groups, A_REVERSE);
	draw_row(HEADING_ROWS - 1, name_width, widths, cells, A_REVERSE);
	for_each_task(task, set)
		rows += !task->retired;
	view->page = (int)max64(end_row - HEADING_ROWS, 1);
	view->first_row = (int)max64(min64(view->first_row, rows - view->page), 0);

	int row = HEADING_ROWS - view->first_row;

	for_each_task(task, set) {
		if (task->retired || row++ < HEADING_ROWS || row > end_row)
			continue;

		struct statistics statistics =
			channel_statistics(reader, (uint32_t)(task - set->tasks));
		struct duration_text texts[COLUMNS];
		struct shown name = shown(task->name);
		char cpu[16];

		snprintf(cpu, sizeof(cpu), "%d", channel_cpu(reader, task->place));
		cells[0] = name.s;
		cells[1] = level_names[task->level];
		cells[2] = set->cpu_count ? cpu : NULL;
		for (int i = 0; i < COLUMNS; i++) {
			texts[i] = overview_cell(&columns[i], task, &statistics);
			cells[i + 3] = texts[i].s;
		}
		draw_row(row - 1, name_width, widths, cells,
			 look_of(view, tally_count(&statistics.tally, SUM_MISSED) ? SEVERITY_ERROR
				       : tally_count(&statistics.tally, SUM_FAULTS)
					       ? SEVERITY_WARNING
					       : SEVERITY_INFO));
	}
}

/* Returns the first row that is not free for tasks. */
static int draw_recent(const struct view *view, const struct source *source)
{
	const struct recent *recent = overview_recent(view->recent, source);
	int count = recent ? (int)min64(recent->count, max64(LINES - HEADING_ROWS - 2, 0) / 3) : 0;

	for (int i = 1; i <= count; i++) {
		const struct record *record = &recent->records[recent->count - i];
		char text[4096] = "";
		FILE *out = must_have(fmemopen(text, sizeof(text) - 1, "w"));

		line_print_text(out, source->reader, record, false);
		fclose(out);
		put(LINES - 1 - i, 0, COLS, text,
		    look_of(view, event_types[record->event.kind].severity));
	}
	return LINES - 1 - count - (count > 0);
}

/* Above `end_row`, in at most half of the rows. Returns the first that is not free for tasks. */
static int draw_chains(const struct view *view, const struct channel_reader *reader, int end_row)
{
	int count = (int)min64(channel_set(reader)->chain_count, (end_row - HEADING_ROWS) / 2 - 1);
	char *text, *rest;
	size_t size;

	if (count <= 0)
		return end_row;

	FILE *out = must_have(open_memstream(&text, &size));

	table_print_live_chains(out, reader);
	fclose(out);
	rest = text;
	put(end_row - count - 1, 0, COLS, strsep(&rest, "\n"), A_REVERSE);
	for (int i = 0; i < count; i++)
		put(end_row - count + i, 0, COLS, strsep(&rest, "\n"),
		    look_of(view, channel_chain_statistics(reader, (uint32_t)i).misses
					  ? SEVERITY_ERROR
					  : SEVERITY_INFO));
	free(text);
	return end_row - count - 1;
}

static void draw(struct view *view)
{
	const struct source *source = follower_next(view->follower, NULL);

	for (int i = 0; source && i < view->chosen; i++)
		source = follower_next(view->follower, source);
	if (!source) {
		view->chosen = 0;
		source = follower_next(view->follower, NULL);
	}
	erase();
	if (source) {
		draw_heading(view, source->reader);
		draw_tasks(view, source->reader,
			   draw_chains(view, source->reader, draw_recent(view, source)));
	} else {
		put(0, 0, COLS,
		    follower_count(view->follower).unreadable
			    ? "The channel cannot be read; `tactus status` says why."
			    : "Waiting for a set; start one with `tactus run`.",
		    A_NORMAL);
	}
	if (LINES > HEADING_ROWS)
		put(LINES - 1, 0, COLS - 1, "q quits, arrows scroll, Tab shows the next set",
		    A_DIM);
	refresh();
}

/* Returns false to quit. */
static bool take_key(struct view *view, int key)
{
	if (key == '\t') {
		view->chosen++;
		view->first_row = 0;
		view->loads = (struct loads){ 0 };
	}
	view->first_row += (key == KEY_DOWN) - (key == KEY_UP) +
			   view->page * ((key == KEY_NPAGE) - (key == KEY_PPAGE));
	/* A terminal that has gone gives ERR at once, for ever. */
	return key != 'q' &&
	       (key != ERR || poll(&(struct pollfd){ .fd = STDIN_FILENO }, 1, 0) <= 0);
}

static void run_screen(struct view *view)
{
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	timeout(REFRESH_MS);
	view->colour = line_may_colour(stdout) && has_colors() && start_color() == OK &&
		       use_default_colors() == OK;
	if (view->colour) {
		init_pair(PAIR_ERROR, COLOR_RED, -1);
		init_pair(PAIR_WARNING, COLOR_YELLOW, -1);
	}
	for (unsigned unreadable = 0;;) {
		follower_poll(view->follower);
		/* The follower has written its complaint across the screen. */
		if (unreadable != follower_count(view->follower).unreadable)
			clearok(curscr, true);
		unreadable = follower_count(view->follower).unreadable;
		draw(view);
		if (!take_key(view, getch()))
			break;
	}
	endwin();
}

static enum status top(const struct options *options)
{
	struct view view = { 0 };

	if (!command_takes_set(options->operands[0]))
		return STATUS_BAD_INPUT;
	if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO) || !newterm(NULL, stdout, stdin)) {
		say("tactus: top needs a terminal with a known TERM; `tactus status` prints the "
		    "same figures");
		return STATUS_BAD_INPUT;
	}
	view.follower = follower_create((struct follower_setup){
		.set = options->operands[0], .take = overview_remember, .context = &view.recent });
	run_screen(&view);
	follower_destroy(view.follower);
	overview_forget(view.recent);
	return STATUS_GOOD;
}

const struct command command_top = {
	.name = "top",
	.run = top,
	.usage = {
		.command = "tactus top",
		.operands = "[SET]",
		.most = 1,
		.summary = "Shows each task's figures, live.\nq quits, the arrow and page keys scroll, and Tab shows the next set.",
		.examples = "  tactus top\n  tactus top brakes\n",
	},
};
