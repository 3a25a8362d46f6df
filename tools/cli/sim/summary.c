#include "tools/cli/sim/summary.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/duration.h"
#include "config/base/program.h"
#include "monitor/jsonl.h"
#include "monitor/table.h"
#include "monitor/words.h"
#include "tools/cli/desk/desk.h"

static void keep_notable(struct summary *summary, const struct record *record)
{
	summary->violations += event_violations(&record->event);
	if (summary->notable < EVENTS_SHOWN)
		summary->first[summary->notable] = *record;
	summary->notable++;
}

static void take_chain_miss(void *context, const struct event *miss, const char *name)
{
	struct summary *summary = context;
	struct record record = { .event = *miss };

	snprintf(record.text, sizeof(record.text), "%s", name);
	if (summary->trace)
		jsonl_print(summary->trace, summary->set, miss, name, NULL);
	keep_notable(summary, &record);
}

void summary_init(struct summary *summary, const struct taskset *set, FILE *trace,
		  int64_t horizon_ns)
{
	*summary = (struct summary){
		.set = set,
		.trace = trace,
		.tallies = must_calloc(set->task_count, sizeof(struct tally)),
		.chains = must_have(chain_meter_create(
			set, 0, (struct chain_sink){ take_chain_miss, summary })),
		.horizon_ns = horizon_ns,
	};
	chart_init(&summary->chart, set, horizon_ns);
}

void summary_free(struct summary *summary)
{
	chart_free(&summary->chart);
	free(summary->tallies);
	chain_meter_destroy(summary->chains);
}

static void print_record(const struct summary *summary, const struct record *record)
{
	printf("%10s  ", duration_exact(record->event.t_ns).s);
	words_print(stdout, summary->set, &record->event, record->text, desk_stack_of(record));
	putchar('\n');
}

static void count_event(struct summary *summary, const struct event *event)
{
	tally_add(&summary->tallies[event->task], event);
	if (!event_is_routine(event))
		chart_add_event(&summary->chart, event);
	if (summary->set->chain_count)
		chain_meter_take(summary->chains, event);
}

void summary_take_record(void *context, const struct record *record)
{
	struct summary *summary = context;
	const struct event *event = &record->event;

	if (summary->trace)
		jsonl_print(summary->trace, summary->set, event, record_content(record),
			    desk_stack_of(record));
	if (event->kind == EVENT_LOG || event->kind == EVENT_LOST) {
		print_record(summary, record);
	} else if (!event_has_data(event)) {
		if (!event_is_routine(event))
			keep_notable(summary, record);
		count_event(summary, event);
	}
}

void summary_take_event(void *context, const struct event *event)
{
	struct summary *summary = context;

	if (summary->trace)
		jsonl_print(summary->trace, summary->set, event, "\0", NULL);
	if (!event_is_routine(event))
		keep_notable(summary, &(struct record){ .event = *event });
	count_event(summary, event);
}

void summary_take_slice(void *context, uint32_t task, int64_t from_ns, int64_t to_ns, bool blocked)
{
	struct summary *summary = context;

	chart_add_slice(&summary->chart, task, from_ns, to_ns, blocked);
}

void summary_mark(const struct summary *summary, enum event_kind kind, int64_t t_ns)
{
	struct event mark = event_make(kind, t_ns, NO_TASK, NO_JOB);

	if (summary->trace)
		jsonl_print(summary->trace, summary->set, &mark, "\0", NULL);
}

static void print_chains(const struct summary *summary)
{
	struct chain_statistics *all = must_calloc(summary->set->chain_count, sizeof(*all));

	for (uint32_t i = 0; i < summary->set->chain_count; i++)
		all[i] = *chain_meter_statistics(summary->chains, i);
	putchar('\n');
	table_print_chains(stdout, summary->set, all);
	free(all);
}

void summary_print(const struct summary *summary)
{
	const struct taskset *set = summary->set;

	printf("%s: %s for %s, utilization %.2f\n\n", set->name, policy_names[set->policy],
	       duration_exact(summary->horizon_ns).s, taskset_utilization(set));
	chart_print(&summary->chart, stdout);
	if (summary->violations)
		printf("\n%" PRId64 " violation%s\n", summary->violations,
		       summary->violations == 1 ? "" : "s");
	else
		puts("\nno violations");
	for (int64_t i = 0; i < min64(summary->notable, EVENTS_SHOWN); i++)
		print_record(summary, &summary->first[i]);
	if (summary->notable > EVENTS_SHOWN)
		printf("and %" PRId64 " more events; --trace writes them all\n",
		       summary->notable - EVENTS_SHOWN);
	putchar('\n');
	table_print_tallies(stdout, set, summary->tallies);
	if (set->chain_count)
		print_chains(summary);
}
