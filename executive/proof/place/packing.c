#include "executive/proof/place/packing.h"

#include <stdlib.h>
#include <string.h>

#include "executive/proof/dial.h"
#include "executive/proof/place/share.h"

#define WHOLE_CPU (INT64_C(1) << 32)
#define UNPLACED UINT8_MAX
#define LIGHTEST_PER_MILLE 1000000000
/* The headroom is found to within this part. */
#define PRECISION 32
/* What a test takes before its first step, beyond a look at each task. */
#define STEPS_PER_TEST 200

/* One search may take so many steps after its first dead end, and so many in all. */
struct allowance {
	int64_t retries, all;
};

static const struct allowance allowances[PACKING_TESTS] = {
	[TEST_DEMAND] = { 2000000, NEVER },
	[TEST_PLANS_AT_END] = { 2000000, 40000000 },
	[TEST_PLANS] = { 6000000, 30000000 },
};
static const struct allowance spreading_allowance = { 200000, 20000000 };

struct group {
	uint32_t leader;
	uint8_t pin; /* a place, or UNPLACED */
	bool has_sync;
	enum level top;
	int64_t load, longest_ns, deadline_ns;
};

/*
 * The first is the classic one for bins, and evens the load. A job that runs to completion can keep
 * a CPU from an urgent one, and the next two keep such jobs apart.
 */
enum strategy {
	HEAVIEST_TO_EMPTIEST,
	LONGEST_TO_FULLEST,
	MOST_URGENT_TO_FULLEST,
	MOST_CRITICAL_TO_EMPTIEST
};

struct packing {
	const struct taskset *set;
	const struct crossing *crossing;
	struct effort *effort;
	uint32_t *leaders;    /* of each task */
	struct group *groups; /* in the order of the strategy */
	uint32_t count;
	uint8_t *places, *best; /* by leader */
	bool *keep;
	int64_t loads[TASKSET_MAX_CPUS];

	/* The present search. */
	enum strategy strategy;
	enum packing_test test;
	int64_t per_mille; /* of every budget */
	struct allowance left;
	bool is_retrying, has_doubts;
};

static void add_task(struct group *group, const struct taskset *set, const struct task *task)
{
	group->load += min64(mul_div(task_cost_ns(set, task), WHOLE_CPU, task_interval_ns(task)),
			     2 * WHOLE_CPU);
	group->load = max64(group->load, 1); /* only an empty CPU has none */
	group->longest_ns = max64(group->longest_ns, task->preemptible ? 0 : task->budget_ns);
	group->deadline_ns = min64(group->deadline_ns, task->deadline_ns);
	group->top = task->level > group->top ? task->level : group->top;
	group->has_sync |= task->max_ppm != 0;
	if (task->pin)
		group->pin = (uint8_t)task->place;
}

struct packing *packing_create(const struct ties *ties, const struct crossing *crossing,
			       struct effort *effort)
{
	const struct taskset *set = ties->set;
	uint32_t count = set->task_count;
	struct packing *packing = effort_allocate(effort, 1, sizeof(*packing));

	if (!packing)
		return NULL;
	*packing = (struct packing){ .set = set,
				     .crossing = crossing,
				     .effort = effort,
				     .leaders = effort_allocate(effort, count, sizeof(uint32_t)),
				     .groups = effort_allocate(effort, count, sizeof(struct group)),
				     .places = effort_allocate(effort, count, 1),
				     .best = effort_allocate(effort, count, 1),
				     .keep = effort_allocate(effort, count, sizeof(bool)) };
	if (!packing->leaders || !packing->groups || !packing->places || !packing->best ||
	    !packing->keep) {
		packing_destroy(packing);
		return NULL;
	}
	for (uint32_t i = 0; i < count; i++) {
		packing->leaders[i] = ties_leader(ties, i);
		packing->groups[i] =
			(struct group){ .leader = i, .pin = UNPLACED, .deadline_ns = NEVER };
		add_task(&packing->groups[packing->leaders[i]], set, &set->tasks[i]);
	}
	for (uint32_t i = 0; i < count; i++)
		if (packing->leaders[i] == i)
			packing->groups[packing->count++] = packing->groups[i];
	return packing;
}

void packing_destroy(struct packing *packing)
{
	if (!packing)
		return;
	free(packing->leaders);
	free(packing->groups);
	free(packing->places);
	free(packing->best);
	free(packing->keep);
	free(packing);
}

/* The pinned ones come first, so that all CPUs that are still empty are alike. */
static int compare_groups(const void *left, const void *right, void *context)
{
	const struct group *a = left, *b = right;
	enum strategy strategy = *(const enum strategy *)context;
	const int orders[] = {
		compare64(a->pin == UNPLACED, b->pin == UNPLACED),
		compare64(b->has_sync, a->has_sync),
		strategy == LONGEST_TO_FULLEST ? compare64(b->longest_ns, a->longest_ns) : 0,
		strategy == MOST_URGENT_TO_FULLEST ? compare64(a->deadline_ns, b->deadline_ns) : 0,
		strategy == MOST_CRITICAL_TO_EMPTIEST ? compare64(b->top, a->top) : 0,
		compare64(b->load, a->load),
	};

	for (size_t i = 0; i < ARRAY_SIZE(orders); i++)
		if (orders[i])
			return orders[i];
	return compare64(a->leader, b->leader);
}

static void begin(struct packing *packing, enum strategy strategy, struct allowance allowance)
{
	packing->strategy = strategy;
	packing->left = allowance;
	packing->is_retrying = packing->has_doubts = false;
	qsort_r(packing->groups, packing->count, sizeof(struct group), compare_groups, &strategy);
	memset(packing->places, UNPLACED, packing->set->task_count);
	memset(packing->loads, 0, sizeof(packing->loads));
}

static void move(struct packing *packing, const struct group *group, uint8_t to)
{
	uint8_t *place = &packing->places[group->leader];

	if (*place != UNPLACED)
		packing->loads[*place] -= group->load;
	if (to != UNPLACED)
		packing->loads[to] += group->load;
	*place = to;
}

static bool has_given_up(const struct packing *packing)
{
	return packing->left.retries < 0 || packing->left.all < 0 ||
	       packing->effort->steps_left < 0;
}

static enum verdict judge_cpu(struct packing *packing, uint8_t cpu, bool with_plans)
{
	const struct taskset *set = packing->set;
	struct effort effort = { .steps_left = PROBE_STEPS, .skips_plans = !with_plans };
	enum verdict verdict = VERDICT_UNKNOWN;
	struct share share;

	if (packing->loads[cpu] > mul_div(WHOLE_CPU, PER_MILLE, packing->per_mille))
		return VERDICT_UNSCHEDULABLE;
	for (uint32_t i = 0; i < set->task_count; i++)
		packing->keep[i] = packing->places[packing->leaders[i]] == cpu;
	effort.out_of_memory = !share_cut(&share, set, packing->crossing, packing->keep);
	if (!effort.out_of_memory) {
		dial_turn(&share.set, (struct dial){ .knob = KNOB_BUDGETS }, packing->per_mille);
		verdict = share.set.task_count ? judge_verdict(&share.set, &effort)
					       : VERDICT_SCHEDULABLE;
	}
	share_free(&share);

	int64_t steps =
		PROBE_STEPS - max64(effort.steps_left, 0) + set->task_count + STEPS_PER_TEST;

	packing->left.all -= steps;
	packing->left.retries -= packing->is_retrying ? steps : 0;
	effort_spend(packing->effort, steps);
	if (effort.out_of_memory)
		effort_check_memory(packing->effort, NULL);
	return verdict;
}

static bool is_proven(struct packing *packing, uint8_t cpu, bool with_plans)
{
	enum verdict verdict = judge_cpu(packing, cpu, with_plans);

	packing->has_doubts |= verdict == VERDICT_UNKNOWN;
	return verdict == VERDICT_SCHEDULABLE;
}

static bool may_go_on(struct packing *packing, uint8_t cpu)
{
	if (packing->test == TEST_PLANS_AT_END)
		return judge_cpu(packing, cpu, false) != VERDICT_UNSCHEDULABLE;
	return is_proven(packing, cpu, packing->test == TEST_PLANS);
}

static bool is_complete(struct packing *packing)
{
	for (uint8_t cpu = 0; packing->test == TEST_PLANS_AT_END && cpu < packing->set->cpu_count;
	     cpu++)
		if (!is_proven(packing, cpu, true))
			return false;
	return true;
}

/* In the order in which the strategy tries them, with at most one that is empty. Returns how many.
 */
static uint32_t list_cpus(const struct packing *packing, const struct group *group, uint8_t *cpus)
{
	bool fills = packing->strategy == LONGEST_TO_FULLEST ||
		     packing->strategy == MOST_URGENT_TO_FULLEST;
	bool has_empty = false;
	uint32_t count = 0;

	for (uint8_t cpu = 0; cpu < packing->set->cpu_count; cpu++) {
		int64_t load = packing->loads[cpu];
		uint32_t at = count;

		if (group->pin == UNPLACED ? !load && has_empty : cpu != group->pin)
			continue;
		has_empty |= !load;
		for (; at && (fills ? packing->loads[cpus[at - 1]] < load
				    : packing->loads[cpus[at - 1]] > load);
		     at--)
			cpus[at] = cpus[at - 1];
		cpus[at] = cpu;
		count++;
	}
	return count;
}

/* NOLINTNEXTLINE(misc-no-recursion): it is no deeper than the set has tasks */
static bool place_from(struct packing *packing, const struct group *group)
{
	uint8_t cpus[TASKSET_MAX_CPUS];
	bool is_past_last = group == packing->groups + packing->count;
	uint32_t count = is_past_last ? 0 : list_cpus(packing, group, cpus);

	if (is_past_last && is_complete(packing))
		return true;
	for (uint32_t i = 0; i < count && !has_given_up(packing); i++) {
		move(packing, group, cpus[i]);
		if (may_go_on(packing, cpus[i]) && place_from(packing, group + 1))
			return true;
		move(packing, group, UNPLACED);
	}
	packing->is_retrying = true;
	return false;
}

static int64_t total_load(const struct packing *packing)
{
	int64_t load = 0;

	for (uint32_t i = 0; i < packing->count; i++)
		load += packing->groups[i].load;
	return load;
}

/* It keeps a packing that it finds as the best. */
static enum verdict search(struct packing *packing, int64_t per_mille, struct allowance allowance)
{
	packing->per_mille = per_mille;
	if (total_load(packing) > packing->set->cpu_count * WHOLE_CPU)
		return VERDICT_UNSCHEDULABLE;
	for (enum strategy strategy = 0; strategy < MOST_CRITICAL_TO_EMPTIEST; strategy++) {
		begin(packing, strategy, allowance);
		if (place_from(packing, packing->groups)) {
			memcpy(packing->best, packing->places, packing->set->task_count);
			return VERDICT_SCHEDULABLE;
		}
		/* It has tried every packing, and another order would only repeat them. */
		if (!has_given_up(packing))
			return packing->has_doubts ? VERDICT_UNKNOWN : VERDICT_UNSCHEDULABLE;
	}
	return VERDICT_UNKNOWN;
}

enum verdict packing_search(struct packing *packing, enum packing_test test)
{
	packing->test = test;
	return search(packing, PER_MILLE, allowances[test]);
}

/* Moves a group to a less loaded CPU, if that brings the two closer and both stay proven. */
static void try_to_even(struct packing *packing, const struct group *group)
{
	uint8_t cpus[TASKSET_MAX_CPUS], from = packing->places[group->leader];
	uint32_t count = list_cpus(packing, group, cpus);
	bool with_plans = packing->test != TEST_DEMAND;

	for (uint32_t i = 0; i < count && !has_given_up(packing) &&
			     packing->loads[from] - packing->loads[cpus[i]] > group->load;
	     i++) {
		move(packing, group, cpus[i]);
		if (is_proven(packing, cpus[i], with_plans) && is_proven(packing, from, with_plans))
			return;
		move(packing, group, from);
	}
}

static void even_loads(struct packing *packing, int64_t per_mille)
{
	packing->per_mille = per_mille;
	begin(packing, HEAVIEST_TO_EMPTIEST, spreading_allowance);
	for (uint32_t i = 0; i < packing->count; i++)
		move(packing, &packing->groups[i], packing->best[packing->groups[i].leader]);
	for (uint32_t i = 0; i < packing->count; i++)
		try_to_even(packing, &packing->groups[i]);
	memcpy(packing->best, packing->places, packing->set->task_count);
}

int64_t packing_spread(struct packing *packing, enum packing_test test)
{
	int64_t low = PER_MILLE, high = min64(mul_div(packing->set->cpu_count * WHOLE_CPU,
						      PER_MILLE, total_load(packing)),
					      LIGHTEST_PER_MILLE);

	packing->test = test;
	while (test == TEST_DEMAND && high - low > low / PRECISION) {
		int64_t middle = min64(low + (high - low) / 2, 4 * low);

		*(search(packing, middle, spreading_allowance) == VERDICT_SCHEDULABLE ? &low
										      : &high) =
			middle;
	}
	even_loads(packing, low);
	return low;
}

static bool place_where_it_fits(struct packing *packing, const struct group *group)
{
	uint8_t cpus[TASKSET_MAX_CPUS];
	uint32_t count = list_cpus(packing, group, cpus);

	for (uint32_t i = 0; i < count; i++) {
		move(packing, group, cpus[i]);
		if (is_proven(packing, cpus[i], !has_given_up(packing)))
			return true;
		move(packing, group, UNPLACED);
	}
	return false;
}

uint32_t packing_make_do(struct packing *packing)
{
	const struct group *end = packing->groups + packing->count;
	uint32_t misfit = NO_TASK;

	packing->per_mille = PER_MILLE;
	begin(packing, MOST_CRITICAL_TO_EMPTIEST, spreading_allowance);
	for (const struct group *group = packing->groups; group < end; group++)
		if (!place_where_it_fits(packing, group) && misfit == NO_TASK)
			misfit = group->leader;
	for (const struct group *group = packing->groups; group < end; group++) {
		uint8_t cpus[TASKSET_MAX_CPUS];

		if (packing->places[group->leader] == UNPLACED && list_cpus(packing, group, cpus))
			move(packing, group, cpus[0]);
	}
	memcpy(packing->best, packing->places, packing->set->task_count);
	return misfit;
}

void packing_store(const struct packing *packing, struct taskset *set)
{
	for (uint32_t i = 0; i < set->task_count; i++)
		set->tasks[i].place = packing->best[packing->leaders[i]];
}
