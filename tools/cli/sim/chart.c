#include "tools/cli/sim/chart.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "config/base/duration.h"
#include "config/base/program.h"

#define MOST_TICKS 40
#define IDLE_LABEL "CPU %d idle"

/* A mark replaces those before it here. */
static const char marks[] = ".~#*X";

void chart_init(struct chart *chart, const struct taskset *set, int64_t horizon_ns)
{
	struct winsize window;

	*chart = (struct chart){ .set = set, .tick_ns = taskset_tick_ns(set), .label_width = 4 };
	for (uint32_t i = 0; i < set->cpu_count; i++)
		chart->label_width =
			(int)max64(chart->label_width, snprintf(NULL, 0, IDLE_LABEL, set->cpus[i]));
	for_each_task(task, set)
		chart->label_width =
			(int)max64(chart->label_width, text_width(shown(task->name).s));
	chart->ticks = min64(MOST_TICKS, (horizon_ns + chart->tick_ns - 1) / chart->tick_ns);
	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) && window.ws_col)
		chart->ticks =
			min64(chart->ticks, max64(window.ws_col - chart->label_width - 2, 5));
	chart->cells = must_calloc(set->task_count, MOST_TICKS);
	chart->busy = must_calloc((size_t)taskset_places(set) * MOST_TICKS, sizeof(bool));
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
		chart->busy[(size_t)chart->set->tasks[task].place * MOST_TICKS + (size_t)tick] =
			true;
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

static void print_cpu(const struct chart *chart, FILE *out, uint32_t place)
{
	const struct taskset *set = chart->set;
	char label[32] = "idle";

	for (uint32_t i = 0; i < set->task_count; i++) {
		if (set->tasks[i].place != place)
			continue;
		print_label(chart, out, set->tasks[i].name);
		fprintf(out, "%.*s\n", (int)chart->ticks, &chart->cells[(size_t)i * MOST_TICKS]);
	}
	if (set->cpu_count)
		snprintf(label, sizeof(label), IDLE_LABEL, set->cpus[place]);
	print_label(chart, out, label);
	for (size_t tick = 0; tick < (size_t)chart->ticks; tick++)
		fputc(chart->busy[(size_t)place * MOST_TICKS + tick] ? '.' : 'I', out);
	fputs("\n\n", out);
}

void chart_print(const struct chart *chart, FILE *out)
{
	print_label(chart, out, "tick");
	for (int tick = 0; tick + 1 < chart->ticks; tick += 5)
		fprintf(out, "%-*d", tick + 6 < chart->ticks ? 5 : 0, tick);
	fputc('\n', out);
	for (uint32_t place = 0; place < taskset_places(chart->set); place++)
		print_cpu(chart, out, place);
	fprintf(out, "a tick is %s: # running, %sI idle, * overrun, X miss\n",
		duration_exact(chart->tick_ns).s, chart->has_blocked ? "~ blocked, " : "");
}

void chart_free(struct chart *chart)
{
	free(chart->cells);
	free(chart->busy);
}
