#include "tools/cli/desk/simulation.h"

#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>

#include "executive/task/hook_question.h"
#include "tools/cli/desk/state.h"

#define HOOK_CPU_LIMIT_NS (20 * HOOK_LIMIT_NS)
#define EVENTS_AT_ONCE 64
#define HANG_UP (EPOLLHUP | EPOLLERR)

struct restart {
	int64_t since_ns; /* that the partition is down, or NEVER */
	bool killed;
};

struct simulation {
	struct desk *desk;
	const struct taskset *set;
	const struct feed *feed;
	uint32_t fed;
	struct sim_setup given;
	void (*take)(void *context, const struct record *record);
	void *context;
	struct restart restarts[TASKSET_MAX_PARTITIONS];
	enum status status;
	bool has_begun;
	int64_t jobs[TASKSET_MAX_TASKS]; /* the number of each task's latest, or NO_JOB */
};

static void take_record(void *context, const struct record *record)
{
	const struct simulation *simulation = context;

	if (simulation->set->is_recorded || !event_has_data(&record->event))
		simulation->take(simulation->context, record);
}

static void take_event(void *context, const struct event *event)
{
	const struct simulation *simulation = context;
	const struct stop_site *site = &simulation->desk->tasks[event->task].site;
	struct record record = { .event = *event };

	if (event->kind == EVENT_CRASH)
		stpcpy(stpcpy(record.text, site->crash.function) + 1, site->crash.library);
	else if (event->kind == EVENT_JOB && event_has_backtrace(event))
		memcpy(record.text, &site->backtrace, sizeof(site->backtrace));
	simulation->take(simulation->context, &record);
}

static void take_slice(void *context, uint32_t task, int64_t from_ns, int64_t to_ns, bool blocked)
{
	const struct simulation *simulation = context;

	simulation->given.slice(simulation->context, task, from_ns, to_ns, blocked);
}

static void feed_inputs(struct simulation *simulation, int64_t now_ns)
{
	const struct feed *feed = simulation->feed;

	for (; simulation->fed < feed->count && feed->inputs[simulation->fed].time_ns <= now_ns;
	     simulation->fed++) {
		const struct input *input = &feed->inputs[simulation->fed];

		port_table_publish(&simulation->desk->runtime.ports.ports[input->port],
				   input->value, NO_JOB, input->time_ns);
	}
}

static bool begin(void *context, struct sim *sim)
{
	struct simulation *simulation = context;

	simulation->desk->sim = sim;
	feed_inputs(simulation, 0);
	simulation->status = desk_run_inits(simulation->desk);
	return simulation->has_begun = !simulation->status;
}

static const struct performance *perform(void *context, struct decision job, int64_t now_ns)
{
	struct simulation *simulation = context;
	struct desk *desk = simulation->desk;
	struct performance *performance = &desk->tasks[job.task].performance;

	desk_set_time(desk, now_ns);
	simulation->jobs[job.task] = job.job;

	struct guard_result result =
		desk_run_job(desk, &(struct desk_job){ job.task, job.job, job.release_ns,
						       job.deadline_ns, .with_reset = job.reset });

	if (result.outcome == OUTCOME_DONE && !desk->call.spent_ns && !performance->hold_count)
		return NULL;
	performance->work_ns = result.outcome == OUTCOME_KILLED ? NEVER : desk->call.spent_ns;
	performance->blocks = result.was_asleep;
	performance->crashes = result.outcome == OUTCOME_CRASHED;
	if (performance->crashes)
		performance->crash =
			(struct ending){ .signal = result.signal,
					 .exit_status = result.exit_status,
					 .function_offset = result.site->crash.function_offset,
					 .library_offset = result.site->crash.library_offset };
	return performance;
}

static void record_answers(struct simulation *simulation, uint32_t task, int64_t now_ns)
{
	const struct answers *answers = simulation->desk->tasks[task].answers;

	if (!answers || !answers->used)
		return;

	struct record record = { event_make(EVENT_ANSWERS, now_ns, task, simulation->jobs[task]),
				 .data = answers->bytes };

	record.event.data.size = answers->used;
	take_record(simulation, &record);
}

static void conclude(void *context, uint32_t index, enum outcome outcome, int64_t now_ns)
{
	struct simulation *simulation = context;
	const struct binding *binding = &simulation->desk->schedule->bindings[index];

	feed_inputs(simulation, now_ns);
	if (outcome == OUTCOME_DONE)
		port_table_publish_drafts(binding->task, simulation->jobs[index], now_ns);
	else
		port_table_discard_drafts(binding->task);
	if (outcome != OUTCOME_KILLED)
		record_answers(simulation, index, now_ns);
	if (outcome != OUTCOME_DONE && binding->model->partition)
		simulation->restarts[task_partition_index(simulation->set, binding->model)] =
			(struct restart){ now_ns, outcome == OUTCOME_KILLED };
}

static void restart_partition(struct simulation *simulation, uint32_t index, int64_t now_ns)
{
	const struct taskset *set = simulation->set;
	struct restart *restart = &simulation->restarts[index];
	uint32_t first = 0;

	while (set->tasks[first].partition != set->partitions[index])
		first++;

	struct record record = { .event = event_make(EVENT_RESTART, now_ns, first, NO_JOB) };
	enum status status = desk_restart(simulation->desk, set->partitions[index]);

	snprintf(record.text, sizeof(record.text), "%s",
		 restart->killed ? "a job was stopped" : "it crashed");
	record.event.down_ns = status ? NEVER : now_ns - restart->since_ns;
	restart->since_ns = NEVER;
	take_record(simulation, &record);
	if (!status)
		return;
	/* It would fail in the same way every time. */
	simulation->status = status;
	if (simulation->desk->sim)
		sim_close(simulation->desk->sim, now_ns);
	for (uint32_t i = first; i < set->task_count; i++)
		if (set->tasks[i].partition == set->partitions[index])
			simulation->desk->schedule->bindings[i].task->function = NULL;
}

/* Returns when the next one is due. */
static int64_t restart_partitions(struct simulation *simulation, int64_t until_ns, int64_t now_ns)
{
	int64_t next_ns = NEVER;

	for (uint32_t i = 0; i < simulation->set->partition_count; i++) {
		int64_t due_ns =
			sat_add(simulation->restarts[i].since_ns, simulation->given.restart_ns);

		if (due_ns != NEVER && due_ns <= until_ns)
			restart_partition(simulation, i, now_ns);
		else
			next_ns = min64(next_ns, due_ns);
	}
	return next_ns;
}

/* As in a run, a hang-up activates the task once. Returns when to look again. */
static int64_t poll_trigger(struct sim *sim, struct loaded_task *task, int64_t now_ns)
{
	struct epoll_event events[EVENTS_AT_ONCE];
	uint32_t state = 0;

	for (int count = epoll_wait(task->trigger.fd, events, EVENTS_AT_ONCE, 0); count-- > 0;)
		state |= events[count].events;
	task->trigger.hang_up_is_due |= !(state & HANG_UP);
	if (!(state & ~(uint32_t)HANG_UP) && !(state && task->trigger.hang_up_is_due))
		return NEVER;

	int64_t opens_ns = sim_next_opening_ns(sim, task->id);

	if (opens_ns > now_ns)
		return opens_ns;
	if (!sim_activate(sim, task->id, now_ns) && (state & HANG_UP))
		task->trigger.hang_up_is_due = false;
	return NEVER;
}

static int64_t catch_up(void *context, int64_t now_ns)
{
	struct simulation *simulation = context;
	struct desk *desk = simulation->desk;
	int64_t horizon_ns = simulation->given.sched.horizon_ns;

	desk_set_time(desk, now_ns);
	feed_inputs(simulation, now_ns);

	int64_t next_ns = restart_partitions(simulation, now_ns, now_ns);

	for (uint32_t i = 0;
	     desk->triggers && now_ns < horizon_ns && i < simulation->set->task_count; i++)
		if (desk->schedule->bindings[i].task->trigger.is_open)
			next_ns = min64(
				next_ns,
				poll_trigger(desk->sim, desk->schedule->bindings[i].task, now_ns));
	return next_ns;
}

static struct hook_answer ask_hook(void *context, const struct event *fault)
{
	struct simulation *simulation = context;
	struct schedule *schedule = simulation->desk->schedule;
	struct hook_question question = hook_question_for(schedule->hook, simulation->set, fault);

	desk_set_time(simulation->desk, fault->t_ns);
	if (schedule->hook &&
	    guard_call(&(struct guarded_call){ hook_question_ask, &question,
					       (uintptr_t)schedule->hook, HOOK_CPU_LIMIT_NS })
			    .outcome != OUTCOME_DONE) {
		schedule->hook = NULL;
		simulation->status = STATUS_FAILED;
		runtime_log(
			&simulation->desk->runtime,
			"the protection hook crashed or took too long, and is not called again");
	}
	desk_forward_log(simulation->desk);
	return (struct hook_answer){ hook_question_action(&question, fault->action), fault->t_ns,
				     fault->t_ns };
}

enum status simulation_open(struct simulation **opened, struct taskset *set,
			    const struct feed *feed,
			    void (*take)(void *context, const struct record *record), void *context)
{
	struct simulation *simulation = *opened = must_calloc(1, sizeof(*simulation));

	simulation->set = set;
	simulation->feed = feed;
	simulation->take = take;
	simulation->context = context;
	for (uint32_t i = 0; i < set->partition_count; i++)
		simulation->restarts[i].since_ns = NEVER;
	for (uint32_t i = 0; i < set->task_count; i++)
		simulation->jobs[i] = NO_JOB;
	return desk_open(
		&(struct desk_setup){ .set = set, .take = take_record, .context = simulation },
		&simulation->desk);
}

static void note_what_was_not_tried(const struct simulation *simulation)
{
	const struct feed *feed = simulation->feed;

	for_each_task(task, simulation->set)
		if (task->library && simulation->jobs[task - simulation->set->tasks] == NO_JOB)
			say("tactus: note: \"%s\" never ran; %s", task->name,
			    task->period_ns ? "--for sets the length"
					    : "activate it with --arrive or --arrivals");
	if (simulation->fed < feed->count)
		say("tactus: note: the run ended before a --set of \"%s\"; --for sets the length",
		    simulation->set->ports[feed->inputs[simulation->fed].port].name);
}

enum status simulation_run(struct simulation *simulation, struct sim_setup setup, int64_t *end_ns)
{
	static const struct sim_code code = { begin, perform, conclude, catch_up };
	struct desk *desk = simulation->desk;

	simulation->given = setup;
	setup.code = &code;
	setup.slice = take_slice;
	setup.sched.sink = (struct event_sink){ take_event, simulation };
	setup.sched.hook = desk->schedule->hook ? ask_hook : NULL;
	*end_ns = sim_run(&setup);
	desk->sim = NULL;
	if (*end_ns < 0)
		exit(messages_out_of_memory(&standard_error));
	if (!simulation->has_begun) {
		*end_ns = -1;
	} else {
		desk_set_time(desk, *end_ns);
		feed_inputs(simulation, *end_ns);
		restart_partitions(simulation, NEVER, *end_ns);
		note_what_was_not_tried(simulation);
	}

	enum status status = desk_run_finis(desk);

	return simulation->status ? simulation->status : status;
}
