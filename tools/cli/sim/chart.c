#include "tools/cli/sim/chart.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "config/base/duration.h"
#include "config/base/program.h"

#define MOST_TICKS 40

/* A mark replaces those before it here. */
static const char marks[] = ".~#*X";

void chart_init(struct chart *chart, const struct taskset *set, int64_t horizon_ns)
{
	struct winsize window;

	*chart = (struct chart){ .set = set, .tick_ns = taskset_tick_ns(set), .label_width = 4 };
	for_each_task(task, set)
		chart->label_width =
			(int)max64(chart->label_width, text_width(shown(task->name).s));
	chart->ticks = min64(MOST_TICKS, (horizon_ns + chart->tick_ns - 1) / chart->tick_ns);
	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_col)
		chart->ticks =
			min64(chart->ticks, max64(window.ws_col - chart->label_width - 2, 5));
	chart->cells = must_calloc(set->task_count, MOST_TICKS);
	chart->busy = must_calloc(MOST_TICKS, sizeof(bool));
	memset(chart->cells, marks[0], (size_t)set->task_count * MOST_TICKS);
}

static void mark(struct chart *chart, uint32_t task, int64_t tick, char symbol)
{
	if (tick >= chart->ticks)
		return;

	char *cell = &chart->cells[(size_t)task * MOST_TICKS + (size_t)tick];

	if (strchr(marks, symbol) > strchr(marks, *cell))
		*cell = symbol;
}

void chart_add_slice(struct chart *chart, uint32_t task, int64_t from_ns, int64_t to_ns,
		     bool blocked)
{
	for (int64_t tick = from_ns / chart->tick_ns;
	     tick < chart->ticks && tick * chart->tick_ns < to_ns; tick++) {
		mark(chart, task, tick, blocked ? '~' : '#');
		chart->has_blocked |= blocked;
		chart->busy[tick] = true;
	}
}

void chart_add_event(struct chart *chart, const struct event *event)
{
	if (event->kind == EVENT_BUDGET_OVERRUN || event->kind == EVENT_DEADLINE_MISS)
		mark(chart, event->task, event->t_ns / chart->tick_ns,
		     event->kind == EVENT_DEADLINE_MISS ? 'X' : '*');
}

static void print_label(const struct chart *chart, FILE *out, const char *name)
{
	struct shown label = shown(name);

	fprintf(out, "%s%*s  ", label.s, chart->label_width - text_width(label.s), "");
}

void chart_print(const struct chart *chart, FILE *out)
{
	print_label(chart, out, "tick");
	for (int tick = 0; tick + 1 < chart->ticks; tick += 5)
		fprintf(out, "%-*d", tick + 6 < chart->ticks ? 5 : 0, tick);
	fputc('\n', out);
	for (uint32_t i = 0; i < chart->set->task_count; i++) {
		print_label(chart, out, chart->set->tasks[i].name);
		fprintf(out, "%.*s\n", (int)chart->ticks, &chart->cells[(size_t)i * MOST_TICKS]);
	}
	print_label(chart, out, "idle");
	for (int tick = 0; tick < chart->ticks; tick++)
		fputc(chart->busy[tick] ? '.' : 'I', out);
	fprintf(out, "\n\na tick is %s: # running, %sI idle, * overrun, X miss\n",
		duration_exact(chart->tick_ns).s, chart->has_blocked ? "~ blocked, " : "");
}

void chart_free(struct chart *chart)
{
	free(chart->cells);
	free(chart->busy);
}
