/* rt-app's workloads: JSON with comments, trailing commas and repeated keys, in microseconds. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/import/scanner.h"

#define MOST_HELD 16

static void parse_value(struct scanner *scanner, struct node *node, int depth);

static void parse_members(struct scanner *scanner, struct node *parent, char end, int depth)
{
	while (scanner_may_nest(scanner, depth) && !scanner_take(scanner, end)) {
		struct node *node = tree_add(scanner->tree, parent, end == '}' ? scanner->text : "",
					     "", scanner->line);

		if (end == '}' && !scanner_take(scanner, TOKEN_STRING))
			scanner_fail(scanner, "a key in quotes");
		/* rt-app's own examples have a bare "suspend". */
		if (end == ']' || scanner_take(scanner, ':'))
			parse_value(scanner, node, depth);
		if (!scanner_take(scanner, ',') && scanner->token != end)
			scanner_fail(scanner, "a comma");
	}
}

static void parse_value(struct scanner *scanner, struct node *node, int depth)
{
	node->value = scanner->text;
	if (scanner_take(scanner, '{'))
		parse_members(scanner, node, '}', depth + 1);
	else if (scanner_take(scanner, '['))
		parse_members(scanner, node, ']', depth + 1);
	else if (!scanner_take(scanner, TOKEN_STRING) && !scanner_take(scanner, TOKEN_WORD))
		scanner_fail(scanner, "a value");
}

/* A job is the work between two timers, or in a thread without any, one round of a phase that
 * sleeps. */
struct thread {
	struct draft *draft;
	struct draft_task task;
	bool has_timer, shares_timer, has_nice_value, has_time_slice;
	bool sleeps, waits, forks, unmeasured, repeats, counting;
	double work_us, sleep_us;
	double least_work_us, most_work_us, least_period_us, most_period_us;
	struct held {
		const char *name;
		double since_us;
	} held[MOST_HELD];
	double all_work_us;
};

/* An event's key may go on, as in "run2", to be unique. */
static bool is_event(const struct node *event, const char *kind)
{
	return !strncmp(event->key, kind, strlen(kind));
}

static double microseconds(struct draft *draft, const struct node *event)
{
	double us = node_number(draft,
				&(struct node){ .children = &(struct node){ "time", event->value,
									    .line = event->line } },
				"time");

	if (us < 0)
		draft_error(draft, event->line, "%.80s is negative; write a time in microseconds",
			    event->key);
	return fmax(us, 0);
}

/* The old grammar gives a phase an "exec" and a "period". */
static double timer_period_us(struct draft *draft, const struct node *event)
{
	const struct node *period = is_event(event, "timer")   ? node_child(event, "period")
				    : node_is(event, "period") ? event
							       : NULL;

	return period ? microseconds(draft, period) : 0;
}

static void end_job(struct thread *thread, double period_us)
{
	if (thread->counting) {
		thread->least_work_us = fmin(thread->least_work_us, thread->work_us);
		thread->least_period_us = fmin(thread->least_period_us, period_us);
		thread->most_period_us = fmax(thread->most_period_us, period_us);
	}
	thread->most_work_us = fmax(thread->most_work_us, thread->work_us);
	thread->work_us = thread->sleep_us = 0;
}

static void play_lock(struct thread *thread, const struct node *event)
{
	bool takes = is_event(event, "lock");

	for (struct held *held = thread->held; *event->value && held < thread->held + MOST_HELD;
	     held++) {
		if (takes ? held->name != NULL
			  : !held->name || strcmp(held->name, event->value) != 0)
			continue;
		if (!takes && thread->all_work_us > held->since_us)
			draft_add_lock(
				&thread->task, held->name,
				draft_time_ns(thread->draft, event->line, "the lock's time",
					      (thread->all_work_us - held->since_us) * NS_PER_US,
					      true));
		*held = (struct held){ takes ? event->value : NULL, thread->all_work_us };
		return;
	}
}

/* Returns whether a job ended in it. */
static bool play_round(struct thread *thread, const struct node *phase)
{
	bool ended = false;

	for_each_child(event, phase) {
		double period_us = timer_period_us(thread->draft, event);

		if (period_us > 0) {
			end_job(thread, period_us);
			ended = true;
		} else if (is_event(event, "run") || node_is(event, "exec")) {
			thread->work_us += microseconds(thread->draft, event);
			thread->all_work_us += microseconds(thread->draft, event);
		} else if (is_event(event, "sleep") && !node_child(phase, "exec")) {
			thread->sleep_us += microseconds(thread->draft, event);
			thread->sleeps |= thread->sleep_us > 0;
		} else if (is_event(event, "lock") || is_event(event, "unlock")) {
			play_lock(thread, event);
		}
		thread->waits |= is_event(event, "suspend") || is_event(event, "wait") ||
				 is_event(event, "sync") || is_event(event, "barrier") ||
				 node_is(event, "lock_order");
		thread->forks |= is_event(event, "fork");
		thread->unmeasured |= is_event(event, "mem") || is_event(event, "iorun");
	}
	if (thread->has_timer || thread->sleep_us <= 0)
		return ended;
	end_job(thread, thread->work_us + thread->sleep_us);
	return true;
}

static void play_phase(struct thread *thread, const struct node *phase, double loops)
{
	double before_us = thread->work_us;

	if (loops == 0)
		return;
	if (play_round(thread, phase)) {
		thread->repeats |= loops != 1;
		if (loops != 1)
			play_round(thread, phase);
	} else if (thread->work_us > before_us) {
		thread->work_us +=
			(thread->work_us - before_us) * (loops < 0 ? INFINITY : loops - 1);
	}
}

static double loops_of(struct draft *draft, const struct node *node, double otherwise)
{
	return node_child(node, "loop") ? node_number(draft, node, "loop") : otherwise;
}

static bool has_timer(struct draft *draft, const struct node *phase)
{
	for_each_child(event, phase)
		if (timer_period_us(draft, event) > 0)
			return true;
	return false;
}

/* Twice, as a job can begin at the end of one loop and end in the next. */
static void play_thread(struct thread *thread, const struct node *node)
{
	const struct node *phases = node_child(node, "phases");

	thread->repeats = loops_of(thread->draft, node, -1) != 1;
	thread->has_timer = has_timer(thread->draft, node);
	for_each_child(phase, phases)
		thread->has_timer |= has_timer(thread->draft, phase);
	for (int pass = !thread->repeats; pass < 2 && !thread->draft->errors; pass++) {
		thread->counting = pass;
		if (!phases)
			play_phase(thread, node, 1);
		for_each_child(phase, phases)
			play_phase(thread, phase, loops_of(thread->draft, phase, 1));
	}
}

static const char *why_no_period(const struct thread *thread)
{
	if (thread->waits && !thread->has_timer)
		return "other threads wake it, so it has no period";
	if (thread->most_period_us <= 0 || !isfinite(thread->most_work_us))
		return "it never waits for a timer or sleeps, so it has no period";
	if (!thread->repeats)
		return "it runs once";
	return thread->most_work_us <= 0 && !thread->draft->flags.budget_ns
		       ? "it only keeps time, and does no work"
		       : NULL;
}

static bool has_scheduling_in_a_phase(const struct node *node)
{
	for_each_child(phase, node_child(node, "phases"))
		if (node_child(phase, "policy priority dl-runtime dl-period dl-deadline"))
			return true;
	return false;
}

static void warn_of_losses(const struct thread *thread, const struct node *node)
{
	const struct {
		bool applies;
		const char *text;
	} losses[] = {
		{ thread->least_work_us < thread->most_work_us ||
			  thread->least_period_us < thread->most_period_us,
		  "has phases that differ, and gets their longest work at their shortest period" },
		{ thread->sleeps && !thread->has_timer,
		  "sleeps without a timer, so its period is its work plus its sleep" },
		{ thread->sleeps && thread->has_timer,
		  "sleeps within a job, which its budget does not cover" },
		{ thread->waits, "also waits for other threads, which its budget does not cover" },
		{ thread->has_timer && thread->most_period_us > 0 &&
			  llround(thread->least_period_us * NS_PER_US) != thread->task.period_ns,
		  "has a timer that differs from its \"dl-period\", which is taken as its period" },
		{ has_scheduling_in_a_phase(node),
		  "sets a policy, a priority or a \"dl-\" time in a phase, which is not carried "
		  "over; only the thread's own are" },
		{ thread->has_time_slice,
		  "has a \"dl-runtime\" that is only a time slice under its policy, and is not "
		  "carried over" },
		{ thread->shares_timer,
		  "shares a timer, which rt-app moves on at each use; here it has one of its own" },
		{ thread->forks, "forks more threads, which are not carried over" },
		{ thread->unmeasured,
		  "has mem or iorun events, which have no duration and are not in its budget" },
		{ thread->has_nice_value,
		  "has a \"priority\" outside SCHED_FIFO and SCHED_RR, which is not carried over" },
		{ json_array_size(thread->task.cpus) && !thread->draft->flags.full,
		  "has \"cpus\", which only --full carries over: without it, all tasks share one "
		  "CPU" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(losses); i++)
		if (losses[i].applies)
			draft_warn(thread->draft, node->line, "%.200s %s", node->key,
				   losses[i].text);
}

static int64_t time_ns(struct draft *draft, const struct node *node, const char *keys)
{
	return draft_time_ns(draft, node->line, keys, node_number(draft, node, keys) * NS_PER_US,
			     false);
}

static void derive_times(struct thread *thread, const struct node *node)
{
	struct draft *draft = thread->draft;
	struct draft_task *task = &thread->task;
	int64_t runtime_ns = thread->has_time_slice ? 0 : time_ns(draft, node, "dl-runtime");

	task->period_ns = time_ns(draft, node, "dl-period");
	task->deadline_ns = time_ns(draft, node, "dl-deadline deadline");
	task->offset_ns = time_ns(draft, node, "delay");
	task->why_no_period = task->period_ns ? NULL : why_no_period(thread);
	if (!task->period_ns && !task->why_no_period)
		task->period_ns = draft_time_ns(draft, node->line, "the period",
						thread->least_period_us * NS_PER_US, false);
	if (isfinite(thread->most_work_us))
		task->budget_ns = draft_time_ns(draft, node->line, "the work",
						thread->most_work_us * NS_PER_US, true);
	if (runtime_ns) {
		task->load_ns = task->budget_ns;
		task->budget_ns = runtime_ns;
	}
	if (task->period_ns)
		warn_of_losses(thread, node);
}

static void add_cpus(struct draft *draft, json_t *cpus, const struct node *node)
{
	if (*node_text(node, "cpus"))
		draft_warn(draft, node->line,
			   "%.200s's \"cpus\" is no list, and is left out; write it as in [2]",
			   node->key);
	for_each_child(cpu, node_child(node, "cpus")) {
		char *end;
		long number = strtol(cpu->value, &end, 10);

		if (end != cpu->value && !*end && number >= 0 && number < INT32_MAX)
			json_array_append_new(cpus, json_integer(number));
		else
			draft_warn(draft, cpu->line,
				   "\"%.80s\" is not the number of a CPU, and is left out",
				   cpu->value);
	}
}

/* A phase with its own does not use the thread's. */
static void read_cpus(struct draft *draft, json_t *cpus, const struct node *node)
{
	bool uses_threads = !node_first(node_child(node, "phases"));

	for_each_child(phase, node_child(node, "phases")) {
		add_cpus(draft, cpus, phase);
		uses_threads |= !node_child(phase, "cpus");
	}
	if (uses_threads)
		add_cpus(draft, cpus, node);
}

/* Notes the thread as the user of its timers. Returns whether one has another user. */
static bool claim_timers(json_t *users, const struct node *thread, const struct node *parent,
			 bool has_instances)
{
	bool shares = false;

	for_each_child(event, parent) {
		const char *name = node_text(event, "ref");

		shares |= claim_timers(users, thread, event, has_instances);
		if (!is_event(event, "timer") || !*name ||
		    !strncmp(name, "unique", strlen("unique")))
			continue;
		if (!node_lookup(users, name))
			node_index(users, name, thread);
		shares |= has_instances || node_lookup(users, name) != thread;
	}
	return shares;
}

static void read_thread(struct draft *draft, const struct node *node, const char *default_policy,
			json_t *timer_users)
{
	const char *policy =
		node_child(node, "policy") ? node_text(node, "policy") : default_policy;
	struct thread thread = {
		.draft = draft,
		.task = { .name = node->key, .line = node->line, .cpus = must_have(json_array()) },
		.least_work_us = INFINITY,
		.least_period_us = INFINITY
	};
	int64_t instances = node_child(node, "instance") ? node_whole(draft, node, "instance") : 1;

	read_cpus(draft, thread.task.cpus, node);
	play_thread(&thread, node);
	/* Under the other policies it is a nice value. */
	thread.task.has_priority = node_child(node, "priority") &&
				   (!strcmp(policy, "SCHED_FIFO") || !strcmp(policy, "SCHED_RR"));
	thread.task.priority = node_whole(draft, node, "priority");
	thread.has_nice_value = thread.task.priority && !thread.task.has_priority;
	thread.has_time_slice = node_child(node, "dl-runtime") && !node_child(node, "dl-period") &&
				(!strcmp(policy, "SCHED_OTHER") || !strcmp(policy, "SCHED_BATCH"));
	thread.shares_timer = claim_timers(timer_users, node, node, instances > 1);
	derive_times(&thread, node);
	if (instances < 1 || loops_of(draft, node, -1) == 0)
		draft_warn(draft, node->line, "%.200s is left out: it has no instance, or no loop",
			   node->key);
	else if (instances == 1 || !thread.task.period_ns)
		draft_add(draft, thread.task);
	else
		for (int64_t i = 0; i < instances && !draft->given_up; i++) {
			char *name = must_format("%.200s-%d", node->key, (int)i);

			thread.task.name = name;
			draft_add(draft, thread.task);
			free(name);
		}
	json_decref(thread.task.cpus);
	json_decref(thread.task.locks);
}

void rtapp_import(struct draft *draft, const char *text)
{
	struct tree tree = { 0 };
	struct scanner scanner = scanner_start(draft, &tree, text);

	parse_value(&scanner, &tree.root, 0);
	if (scanner.token != TOKEN_END)
		scanner_fail(&scanner, "the end of the file");

	const char *policy = node_text(node_child(&tree.root, "global"), "default_policy");
	json_t *timer_users = must_have(json_object());

	for_each_child(list, scanner.failed ? NULL : &tree.root)
		for_each_child(thread, node_is(list, "tasks") ? list : NULL)
			if (!draft->given_up)
				read_thread(draft, thread, policy, timer_users);
	json_decref(timer_users);
	/* Linux preempts a thread under every policy. */
	draft_warn_of_preemption(draft, (int)json_object_size(draft->tasks));
	tree_free(&tree);
}
