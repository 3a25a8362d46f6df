#include "tests/support/random_set.h"

#include <stdlib.h>

#include "config/base/random.h"
#include "config/precedence.h"
#include "config/ties.h"

#define USUAL_MOST_TASKS 7

struct task tasks[MOST_TASKS];
struct lock_budget lock = { 0, TICK / 2 };
struct chain chains[2];
struct taskset set = { .tasks = tasks, .chains = chains };
uint64_t dice;

int64_t roll(int64_t least, int64_t most)
{
	return random_between(&dice, least, most);
}

/* A random graph without circles, whose direction has nothing to do with the file or the levels. */
static void add_order(void)
{
	static uint32_t edges[MOST_TASKS][MOST_TASKS];
	int64_t places[MOST_TASKS] = { 0 },
		odds = roll(0, set.task_count / 2) + 4 * (int64_t)set.cpu_count;

	for (uint32_t i = 0; i < set.task_count; i++)
		places[i] = roll(0, 1000);
	for (uint32_t i = 0; i < set.task_count; i++) {
		tasks[i].after = edges[i];
		for (uint32_t first = 0; first < set.task_count; first++)
			if (places[first] < places[i] &&
			    precedence_can_meet(&tasks[first], &tasks[i]) && !roll(0, odds))
				edges[i][tasks[i].after_count++] = first;
	}
	ck_assert(!precedence_settle(&set, NULL));
}

static void add_chain(void)
{
	struct chain *chain = &chains[set.chain_count++];
	int64_t periods_ns = 0;

	*chain = (struct chain){ .name = "c" };
	for (int64_t left = roll(1, 4); left; left--) {
		uint32_t task = roll(0, set.task_count - 1);
		bool known = chain->length && !tasks[task].period_ns && roll(0, 9);

		for (uint32_t i = 0; i < chain->length; i++)
			known |= chain->tasks[i] == task;
		if (!known) {
			chain->tasks[chain->length++] = task;
			periods_ns += task_interval_ns(&tasks[task]);
		}
	}
	chain->deadline_ns = roll(0, 3) ? roll(periods_ns * 3 / 4, 2 * periods_ns) : 0;
}

/* Its budget may be longer than the others' gaps. */
static void make_preemptible(struct task *task, int64_t percent)
{
	int64_t longest_ns = min64(task->deadline_ns,
				   task_interval_ns(task) * percent * 3 / 200 / set.task_count);

	task->preemptible = true;
	task->budget_ns = max64(task->budget_ns, roll(0, longest_ns / TICK) * TICK);
	task->lock_count = roll(0, 1);
	if (task->partition)
		task->partition = taskset_add_partition(&set, (char[]){ 'A' + (task - tasks), 0 });
}

static void add_sync(void)
{
	struct task *task = &tasks[roll(0, set.task_count - 1)];

	if (task->period_ns && !task->preemptible)
		task->max_ppm = roll(0, 1) ? SYNC_MOST_PPM : (int)roll(2500, SYNC_MOST_PPM);
}

/* A few tasks choose their CPU, where their ties allow it. */
static void add_pins(void)
{
	for_each_task(task, &set) {
		if (roll(0, 4))
			continue;
		task->pin = PIN_FILE;
		task->place = roll(0, set.cpu_count - 1);

		struct ties ties = ties_find(&set);

		task->pin = ties.torn[0] ? PIN_NONE : PIN_FILE;
		free(ties.knots);
	}
}

static void add_links(int64_t seed)
{
	if (seed % 13 < 4)
		add_sync();
	if (seed % 5 < 2)
		add_order();
	for (set.chain_count = 0; seed % 7 < 3 + set.cpu_count && set.chain_count < 1 + seed % 2;)
		add_chain();
	if (set.cpu_count)
		add_pins();
}

static const char *choose_partition(ptrdiff_t index)
{
	if (index % 2 == 0)
		return NULL;
	return taskset_add_partition(&set, set.cpu_count && index % 4 == 1 ? "q" : "p");
}

void random_set_generate(int64_t seed)
{
	static const int64_t periods[] = { 4, 5, 6, 8, 10, 12, 15, 20, 24, 30, 40, 60, 120 };

	dice = seed;

	int64_t percent = roll(30, 150), shortest = roll(0, 6);
	bool with_sporadic = !roll(0, 2), with_offsets = roll(0, 1);

	set.policy = POLICY_GUARDED;
	/* The demand guard has a method of its own for many tasks. */
	set.task_count = seed % 128 == 10 ? roll(36, MOST_TASKS) : roll(2, USUAL_MOST_TASKS);
	set.cpu_count = seed % 3 == 1 ? roll(2, MOST_CPUS) : 0;
	for (uint32_t i = 0; i < set.cpu_count; i++)
		set.cpus[i] = (int)i;
	set.task_count += set.cpu_count && set.task_count <= USUAL_MOST_TASKS ? roll(0, 5) : 0;
	percent = percent * (1 + taskset_places(&set)) / 2;
	/* A resource would tie all tasks to one CPU. */
	lock.resource = set.cpu_count ? RESOURCE_INTERRUPTS : 0;
	set.platform = roll(0, 2) ? (struct platform){ 0 }
				  : (struct platform){ roll(0, 20), roll(0, 40),
						       seed % 5 == 3 ? seed % 31 : 0 };
	for_each_task(task, &set) {
		int64_t period = periods[roll(shortest, ARRAY_SIZE(periods) - 1)] * TICK;
		int64_t budget = roll(1, min64(period * percent * 3 / 200 / set.task_count,
					       min64(period, 2 * periods[shortest] * TICK)));
		bool sporadic = with_sporadic && !roll(0, 2);

		/* Periods a little off the others make a hyperperiod that no plan can hold. */
		if (seed % 16 == 7 && (task - tasks) % 2)
			period += seed % 32 == 7 ? 2 * (task - tasks) + 1 : period / TICK;
		/* Whole ticks make the ties and exact fits that random nanoseconds would not. */
		if (seed % 2)
			budget = (budget + TICK - 1) / TICK * TICK;
		*task = (struct task){
			.name = "t",
			.period_ns = sporadic ? 0 : period,
			.time_frame_ns = sporadic ? period : 0,
			.budget_ns = budget,
			.deadline_ns = period,
			.locks = &lock,
			.lock_count = 1,
		};
		if (!roll(0, 3))
			task->deadline_ns =
				max64(budget, roll(period / TICK / 2, period / TICK) * TICK);
		task->offset_ns = with_offsets ? roll(0, 2 * period / TICK) * TICK : 0;
		task->partition = choose_partition(task - tasks);
		task->level = roll(0, LEVELS - 1);
		task->finish_late = !roll(0, 3);
		task->activations = (int)roll(1, 3);
		task->on_arrival = roll(0, 1) ? ACTION_DROP : ACTION_ACCEPT;
		task->on_overrun = roll(0, 2)	? ACTION_CONTINUE
				   : roll(0, 5) ? ACTION_KILL
						: ACTION_DISABLE;
		if (seed % 11 < 4 && !roll(0, 2))
			make_preemptible(task, percent);
	}
	add_links(seed);
}
