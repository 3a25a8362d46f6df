#include "tools/cli/report/history.h"

#include <stdlib.h>

#include "config/base/program.h"
#include "executive/proof/place/account.h"
#include "monitor/line.h"
#include "tools/cli/command.h"

#define MARGIN_PERCENT 20
#define PROOF_LIMIT_NS (2 * NS_PER_S)

static void *make_room(void *array, size_t count, size_t *room, size_t size)
{
	return count < *room ? array : must_grow(array, *room = *room * 2 + 16, size);
}

static void add_slice(struct past_task *task, const struct event *event)
{
	task->slices = make_room(task->slices, task->slice_count, &task->slice_room,
				 sizeof(*task->slices));
	task->slices[task->slice_count++] =
		(struct past_slice){ event->job, event->run.start_ns, event->t_ns, 0 };
}

static void mark_excess(struct past_task *task, int64_t job, int64_t excess_ns)
{
	for (size_t i = task->slice_count; excess_ns > 0 && i-- && task->slices[i].job == job;) {
		struct past_slice *slice = &task->slices[i];

		slice->over_ns = min64(excess_ns, slice->end_ns - slice->start_ns);
		excess_ns -= slice->over_ns;
	}
}

static void add_job(struct past_task *task, const struct task *model, const struct event *event)
{
	int64_t blocked_ns = event->run.blocked_us * NS_PER_US;
	/* A preemptible job's waits count against its budget. */
	int64_t used_ns = event->run.cpu_ns + (model->preemptible ? blocked_ns : 0);

	task->jobs = make_room(task->jobs, task->count, &task->room, sizeof(*task->jobs));
	task->jobs[task->count++] =
		(struct past_job){ event->job,	      event->run.release_ns, event->run.start_ns,
				   event->run.end_ns, event->run.cpu_ns,     blocked_ns,
				   event->run.outcome };
	if (event->run.outcome <= OUTCOME_LATE)
		task->needed_ns = max64(task->needed_ns, used_ns);
	mark_excess(task, event->job, used_ns - model->budget_ns);
}

static void add_to_task(struct past_task *task, const struct task *model, const struct event *event)
{
	tally_add(&task->tally, event);
	if (event->kind == EVENT_SLICE)
		add_slice(task, event);
	if (event->kind == EVENT_JOB && event->run.outcome != OUTCOME_DROPPED)
		add_job(task, model, event);
}

static void take(void *context, const struct taskset *set, const struct record *record,
		 const struct stack *stack)
{
	struct history *history = context;
	const struct event *event = &record->event;

	if (history->also.take)
		history->also.take(history->also.context, set, record, stack);
	if (!history->plots)
		history->plots = plots_create(set);
	plots_take(history->plots, record);
	if (event_has_data(event))
		return;
	if (!history->chains || event->kind == EVENT_RELOAD) {
		chain_meter_destroy(history->chains);
		history->chains = must_have(
			chain_meter_create(set, event->kind == EVENT_RELOAD ? event->t_ns : 0,
					   (struct chain_sink){ 0 }));
	}
	chain_meter_take(history->chains, event);
	if (event->task != NO_TASK)
		add_to_task(&history->tasks[event->task], &set->tasks[event->task], event);
	if (!event_is_routine(event)) {
		history->incidents =
			make_room(history->incidents, history->incident_count,
				  &history->incident_room, sizeof(*history->incidents));
		history->incidents[history->incident_count++] =
			(struct incident){ *event, line_sentence(set, record, stack) };
	}
}

/* A margin on top, rounded up to two digits. A budget that was never broken is never raised. */
static int64_t suggest_ns(const struct past_task *past, const struct task *task)
{
	int64_t wanted_ns =
		min64(mul_div(past->needed_ns, 100 + MARGIN_PERCENT, 100), TASK_TIME_MAX_NS);
	int64_t step_ns = NS_PER_US;

	while (wanted_ns > 100 * step_ns)
		step_ns *= 10;
	wanted_ns = (wanted_ns + step_ns - 1) / step_ns * step_ns;
	/* What a stopped job would have needed is not known, only that it is more than it got. */
	if (!past->needed_ns ||
	    (past->needed_ns <= task->budget_ns && past->tally.outcomes[OUTCOME_KILLED]))
		return 0;
	return past->needed_ns <= task->budget_ns ? min64(wanted_ns, task->budget_ns) : wanted_ns;
}

static int compare_jobs(const void *a, const void *b)
{
	return compare64(((const struct past_job *)a)->number,
			 ((const struct past_job *)b)->number);
}

struct history *history_read(FILE *in, const char *path, struct trace_sink also)
{
	struct history *history = must_calloc(1, sizeof(*history));

	history->also = also;
	history->set =
		trace_read(in, path, (struct trace_sink){ .take = take, .context = history });
	if (!history->set) {
		history_free(history);
		return NULL;
	}
	for (uint32_t i = 0; i < history->set->task_count; i++) {
		struct past_task *task = &history->tasks[i];

		if (task->count)
			qsort(task->jobs, task->count, sizeof(*task->jobs), compare_jobs);
		task->suggested_ns = suggest_ns(task, &history->set->tasks[i]);
	}
	return history;
}

void history_free(struct history *history)
{
	for (size_t i = 0; i < TASKSET_MAX_TASKS; i++) {
		free(history->tasks[i].jobs);
		free(history->tasks[i].slices);
	}
	for (size_t i = 0; i < history->incident_count; i++)
		free(history->incidents[i].sentence);
	free(history->incidents);
	plots_destroy(history->plots);
	chain_meter_destroy(history->chains);
	taskset_free(history->set);
	free(history);
}

const struct past_job *history_find_job(const struct history *history, uint32_t task,
					int64_t number)
{
	const struct past_task *past = &history->tasks[task];

	return past->count ? bsearch(&(struct past_job){ .number = number }, past->jobs,
				     past->count, sizeof(*past->jobs), compare_jobs)
			   : NULL;
}

enum verdict history_judge(const struct history *history, bool suggested, char **reason)
{
	const struct taskset *whole = history->set;
	struct chain chains[TASKSET_MAX_CHAINS];
	uint32_t new_index[TASKSET_MAX_TASKS], count = 0;
	bool present[TASKSET_MAX_TASKS];

	for (uint32_t i = 0; i < whole->task_count; i++) {
		present[i] = !whole->tasks[i].retired;
		new_index[i] = count;
		count += present[i];
	}

	struct taskset set = taskset_subset(whole, present);

	must_have(set.tasks);
	set.policy = POLICY_GUARDED;
	set.priority = TASKSET_DEFAULT_PRIORITY;
	for (uint32_t i = 0; suggested && i < whole->task_count; i++)
		if (present[i] && history->tasks[i].suggested_ns)
			set.tasks[new_index[i]].budget_ns = history->tasks[i].suggested_ns;
	set.chains = chains;
	for_each_chain(chain, whole) {
		chains[set.chain_count] = *chain;
		for (uint32_t i = 0; i < chain->length; i++)
			chains[set.chain_count].tasks[i] = new_index[chain->tasks[i]];
		set.chain_count++;
	}

	struct placement placement = command_prove(&set, PROOF_LIMIT_NS);
	enum verdict verdict = placement.verdict;

	*reason = must_have(account_for(&set, &placement, NULL));
	placement_free(&placement);
	free(set.tasks);
	return verdict;
}
