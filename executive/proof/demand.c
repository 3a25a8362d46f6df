#include "executive/proof/demand.h"

#include <stdlib.h>

#include "executive/sched/heap.h"

/* Utilization in fixed point: TASKSET_MAX_TASKS of them add up within int64_t. */
#define WHOLE_CPU (INT64_C(1) << 50)
#define LONGEST_WINDOW_NS (NEVER / 4)
#define BACKLOG_ROUNDS 256

static int64_t share_floor(const struct taskset *set, const struct task *task)
{
	return mul_div(task_cost_ns(set, task), WHOLE_CPU, task_interval_ns(task));
}

static int64_t utilization_floor(const struct taskset *set)
{
	int64_t sum = 0;

	for_each_task(task, set)
		sum += share_floor(set, task);
	return sum;
}

bool demand_exceeds_cpu(const struct taskset *set)
{
	int64_t hyperperiod_ns = taskset_hyperperiod_ns(set), work_ns = 0;

	if (hyperperiod_ns == NEVER)
		return utilization_floor(set) > WHOLE_CPU;
	for_each_task(task, set)
		work_ns = sat_add(work_ns, sat_mul(hyperperiod_ns / task_interval_ns(task),
						   task_cost_ns(set, task)));
	return work_ns > hyperperiod_ns;
}

/* No window longer than this can be the first to fail; NEVER where that is not known. */
static int64_t longest_window_ns(const struct taskset *set)
{
	int64_t spare = WHOLE_CPU - utilization_floor(set) - set->task_count;
	int64_t deadline_ns = 0, burst_ns = set->platform.latency_ns;

	for_each_task(task, set) {
		int64_t interval_ns = task_interval_ns(task);

		deadline_ns = max64(deadline_ns, task->deadline_ns);
		burst_ns += mul_div(interval_ns - task->deadline_ns, task_cost_ns(set, task),
				    interval_ns) +
			    1;
	}

	int64_t by_load_ns = spare > 0 ? sat_add(mul_div(burst_ns, WHOLE_CPU, spare), 1) : NEVER;
	int64_t window_ns = min64(max64(by_load_ns, deadline_ns),
				  sat_add(taskset_hyperperiod_ns(set), deadline_ns));

	return window_ns > LONGEST_WINDOW_NS ? NEVER : window_ns;
}

struct window {
	int64_t length_ns, work_ns, blocking_ns;
};

/* Which jobs a window holds, and what can stand in their way as it begins. */
enum question {
	ALL_FIT,
	AMBUSH,	  /* sporadic jobs arrive one nanosecond after another job has started */
	AT_START, /* the jobs of all tasks that can begin at time 0, with nothing in their way */
};

/* The longest that a job which has started can keep the CPU from a more urgent one. */
static int64_t blocking_ns(const struct taskset *set, const struct task *task)
{
	return task->preemptible ? task_overhead_ns(set, task) + task_longest_lock_ns(task)
				 : task_cost_ns(set, task);
}

/* The longest window up to a length that ends at a deadline. Tasks with no job in it can block. */
static struct window measure(const struct taskset *set, int64_t most_ns, enum question question)
{
	struct window window = { 0 };

	for_each_task(task, set) {
		int64_t interval_ns = task_interval_ns(task);

		if (task->deadline_ns > most_ns || (question == AMBUSH && task->period_ns) ||
		    (question == AT_START && task->offset_ns)) {
			if (question == ALL_FIT || (question == AMBUSH && !task->preemptible))
				window.blocking_ns =
					max64(window.blocking_ns, blocking_ns(set, task));
			continue;
		}

		int64_t later_jobs = (most_ns - task->deadline_ns) / interval_ns;

		window.length_ns =
			max64(window.length_ns, task->deadline_ns + later_jobs * interval_ns);
		window.work_ns =
			sat_add(window.work_ns, sat_mul(later_jobs + 1, task_cost_ns(set, task)));
	}
	return window;
}

/*
 * Returns the length of a window that needs more time than it has, 0 for none, or NEVER on giving
 * up. Need never falls as windows grow, so each step clears all windows down to the need that it
 * found (Zhang and Burns, 2009).
 */
static int64_t find_overload_ns(const struct taskset *set, int64_t most_ns, enum question question,
				struct effort *effort)
{
	int64_t latency_ns = set->platform.latency_ns;

	while (effort_spend(effort, set->task_count)) {
		struct window window = measure(set, most_ns, question);
		int64_t need_ns =
			sat_add(window.work_ns, question == AMBUSH
							? max64(window.blocking_ns - 1, latency_ns)
							: window.blocking_ns + latency_ns);

		if (!window.length_ns || need_ns > window.length_ns)
			return window.length_ns;
		most_ns = need_ns - 1;
	}
	return NEVER;
}

bool demand_fits(const struct taskset *set, struct effort *effort)
{
	for_each_task(task, set)
		if (task_cost_ns(set, task) > task->deadline_ns)
			return false;

	int64_t most_ns = longest_window_ns(set);

	return most_ns != NEVER && !demand_exceeds_cpu(set) &&
	       !find_overload_ns(set, most_ns, ALL_FIT, effort);
}

bool demand_finds_ambush(const struct taskset *set, struct effort *effort)
{
	int64_t most_ns = min64(longest_window_ns(set), LONGEST_WINDOW_NS), longest_cost_ns = 0;

	/* Periodic tasks block in windows of any length, which the longest window leaves out. */
	for_each_task(task, set)
		longest_cost_ns = max64(longest_cost_ns, task_cost_ns(set, task));

	int64_t found_ns = find_overload_ns(set, most_ns + longest_cost_ns, AMBUSH, effort);

	return found_ns && found_ns != NEVER;
}

bool demand_overloads_start(const struct taskset *set, struct effort *effort)
{
	int64_t found_ns = find_overload_ns(set, min64(longest_window_ns(set), LONGEST_WINDOW_NS),
					    AT_START, effort);

	return found_ns && found_ns != NEVER;
}

int64_t demand_backlog_ns(const struct taskset *set, enum level level)
{
	int64_t busy_ns = 0, spare = WHOLE_CPU, two_each_ns = 0;

	for (int round = 0; round < BACKLOG_ROUNDS; round++) {
		int64_t work_ns = 0;

		for_each_task(task, set)
			if (task->level >= level)
				work_ns += task_cost_ns(set, task) *
					   ((busy_ns + task->deadline_ns) / task_interval_ns(task) +
					    1);
		if (work_ns <= busy_ns)
			return busy_ns;
		busy_ns = work_ns;
	}
	/* Near a full load that converges slowly. A line bounds it instead. */
	for_each_task(task, set) {
		if (task->level >= level) {
			spare -= share_floor(set, task) + 1;
			two_each_ns += 2 * task_cost_ns(set, task);
		}
	}
	return spare > 0 ? sat_add(mul_div(two_each_ns, WHOLE_CPU, spare), 1) : NEVER;
}

/*
 * Bounds the work in a window by a line through each task's first deadline. The slack under these
 * lines is least at first deadlines, and a job ends at least the slack of all longer windows early.
 */
int64_t demand_slack_ns(const struct taskset *set, struct effort *effort, int64_t *bounds_ns)
{
	struct heap by_deadline = {
		effort_allocate(effort, set->task_count, sizeof(struct heap_entry)), 0
	};
	uint32_t *sorted = effort_allocate(effort, set->task_count, sizeof(uint32_t));
	int64_t work_ns = 0, share = 0, last_ns = 0, blocked_ns = 0, slack_ns = NEVER;

	if (!by_deadline.entries || !sorted)
		goto out;
	for (uint32_t i = 0; i < set->task_count; i++)
		heap_push(&by_deadline, set->tasks[i].deadline_ns, i);
	for (uint32_t i = 0; i < set->task_count; i++) {
		sorted[i] = heap_pop(&by_deadline);

		const struct task *task = &set->tasks[sorted[i]];

		if (share && task->deadline_ns > last_ns)
			work_ns += mul_div(task->deadline_ns - last_ns, share, WHOLE_CPU) + 1;
		work_ns += task_cost_ns(set, task);
		share += share_floor(set, task) + 1;
		last_ns = task->deadline_ns;
		bounds_ns[sorted[i]] = work_ns;
	}
	for (uint32_t i = set->task_count; i--;) {
		const struct task *task = &set->tasks[sorted[i]];

		slack_ns = max64(min64(slack_ns, task->deadline_ns - bounds_ns[sorted[i]] -
							 blocked_ns - set->platform.latency_ns),
				 0);
		blocked_ns = max64(blocked_ns, blocking_ns(set, task));
		bounds_ns[sorted[i]] = task->deadline_ns - slack_ns;
	}
out:
	free(by_deadline.entries);
	free(sorted);
	return slack_ns;
}
