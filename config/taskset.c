#include "config/taskset.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

/* A shorter period has no room for a step of 1 ns. */
#define SHORTEST_FOLLOWING_NS 100

const char *const port_type_names[] = {
	"bytes", "text", "int32", "int64", "float", "double", NULL
};
const char *const level_names[] = { "QM", "A", "B", "C", "D", NULL };
const char *const policy_names[] = {
	"guarded", "dnp", "edf", "fp", "cw-edf", "rm-preemptive", NULL
};
const char *const action_names[] = { "continue", "kill", "disable", "shutdown",
				     "report",	 "drop", "accept",  NULL };

int64_t task_lock_budget_ns(const struct task *task, int32_t resource)
{
	for (uint32_t i = 0; i < task->lock_count; i++)
		if (task->locks[i].resource == resource)
			return task->locks[i].budget_ns;
	return NEVER;
}

int64_t task_longest_lock_ns(const struct task *task)
{
	int64_t longest_ns = 0;

	for (uint32_t i = 0; i < task->lock_count; i++)
		longest_ns = max64(longest_ns, task->locks[i].budget_ns);
	return min64(longest_ns, task->budget_ns);
}

bool task_has_same_code(const struct task *a, const struct task *b)
{
	return text_equal(a->library, b->library) && text_equal(a->function, b->function) &&
	       text_equal(a->init, b->init) && text_equal(a->reset, b->reset) &&
	       text_equal(a->fini, b->fini) && text_equal(a->partition, b->partition);
}

int taskset_find_task(const struct taskset *set, const char *name)
{
	for_each_task(task, set)
		if (task->name && !strcmp(task->name, name))
			return (int)(task - set->tasks);
	return -1;
}

int taskset_find_port(const struct taskset *set, const char *name)
{
	for (uint32_t i = 0; i < set->port_count; i++)
		if (!strcmp(set->ports[i].name, name))
			return (int)i;
	return -1;
}

int taskset_find_resource(const struct taskset *set, const char *name)
{
	for (uint32_t i = 0; i < set->resource_count; i++)
		if (!strcmp(set->resources[i], name))
			return (int)i;
	return -1;
}

enum level level_parse(const char *text)
{
	enum level level = LEVEL_QM;

	if (!strncasecmp(text, "ASIL", 4))
		text += 4 + strspn(text + 4, "-_ ");
	while (level < LEVELS && strcasecmp(text, level_names[level]) != 0)
		level++;
	return level;
}

int32_t taskset_add_resource(struct taskset *set, const char *name)
{
	int index = taskset_find_resource(set, name);

	if (index >= 0 || set->resource_count == TASKSET_MAX_RESOURCES)
		return index;

	char **names = reallocarray(set->resources, set->resource_count + 1, sizeof(char *));

	if (!names)
		return RESOURCE_NONE;
	set->resources = names;
	names[set->resource_count] = strdup(name);
	return names[set->resource_count] ? (int32_t)set->resource_count++ : RESOURCE_NONE;
}

const char *taskset_add_partition(struct taskset *set, const char *name)
{
	if (!set->partitions)
		set->partitions = calloc(TASKSET_MAX_PARTITIONS, sizeof(*set->partitions));
	if (!set->partitions)
		return NULL;
	for (uint32_t i = 0; i < set->partition_count; i++)
		if (!strcmp(set->partitions[i], name))
			return set->partitions[i];
	if (set->partition_count == TASKSET_MAX_PARTITIONS || strlen(name) >= PARTITION_NAME_SIZE)
		return NULL;
	return memcpy(set->partitions[set->partition_count++], name, strlen(name) + 1);
}

struct shown taskset_suggest_task(const struct taskset *set, const char *name)
{
	const char **names = calloc((size_t)set->task_count + 1, sizeof(*names));
	size_t count = 0;

	if (!names)
		return shown("name one that the set has");
	for_each_task(task, set)
		if (task->name)
			names[count++] = task->name;

	struct shown cure = text_suggest(names, name);

	free(names);
	return cure;
}

const char *taskset_resource_name(const struct taskset *set, int32_t resource)
{
	return resource == RESOURCE_INTERRUPTS ? "interrupt_lock" : set->resources[resource];
}

bool taskset_name_is_valid(const char *name)
{
	size_t length =
		strspn(name, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-");

	return length && length < SET_NAME_SIZE && !name[length];
}

void taskset_name_after_file(char name[SET_NAME_SIZE], const char *path)
{
	const char *stem = basename(path), *dot = strrchr(stem, '.');
	const char *end = dot && dot != stem ? dot : stem + strlen(stem);

	for (size_t used = 0; stem < end && used < SET_NAME_SIZE - 1; used++) {
		uint32_t character;
		size_t length = text_decode(stem, &character);

		name[used] = *stem;
		if (!taskset_name_is_valid(name))
			name[used] = '_';
		stem += length ? length : 1;
	}
}

enum level taskset_top_level(const struct taskset *set)
{
	enum level top = LEVEL_QM;

	for_each_task(task, set)
		top = task->level > top ? task->level : top;
	return top;
}

bool taskset_has_sporadic(const struct taskset *set)
{
	for_each_task(task, set)
		if (!task->period_ns)
			return true;
	return false;
}

bool taskset_has_preemptible(const struct taskset *set)
{
	for_each_task(task, set)
		if (task->preemptible)
			return true;
	return false;
}

const struct task *taskset_sync_task(const struct taskset *set)
{
	for_each_task(task, set)
		if (task->max_ppm)
			return task;
	return NULL;
}

struct following following_for(int64_t period_ns, int ppm)
{
	if (!ppm || period_ns == NEVER || period_ns < SHORTEST_FOLLOWING_NS)
		return (struct following){ 0 };
	return (struct following){ mul_div(period_ns, ppm, MILLION) + 1, period_ns };
}

struct following taskset_following(const struct taskset *set)
{
	int64_t shortest_ns = NEVER;

	for (uint32_t i = 0; set->followed_ppm && i < set->task_count; i++)
		if (set->tasks[i].period_ns)
			shortest_ns = min64(shortest_ns, set->tasks[i].period_ns);
	return following_for(shortest_ns, set->followed_ppm);
}

int taskset_find_cpu(const struct taskset *set, int64_t number)
{
	for (uint32_t i = 0; i < set->cpu_count; i++)
		if (set->cpus[i] == number)
			return (int)i;
	return -1;
}

bool taskset_allows_preemption(const struct taskset *set)
{
	uint32_t count = 0, partitions = set->partition_count;

	for_each_task(task, set) {
		count += task->preemptible;
		partitions += task->preemptible && task->partition;
	}
	return count <= TASKSET_MAX_PREEMPTIBLE && partitions <= TASKSET_MAX_PARTITIONS &&
	       set->priority >= LEAST_PRIORITY_TO_PREEMPT;
}

int64_t taskset_hyperperiod_ns(const struct taskset *set)
{
	int64_t multiple = 1;

	for_each_task(task, set) {
		int64_t interval = task_interval_ns(task);

		multiple = sat_mul(multiple / gcd64(multiple, interval), interval);
		if (multiple == NEVER)
			break;
	}
	return multiple;
}

int64_t taskset_jobs_before(const struct taskset *set, int64_t end_ns)
{
	int64_t jobs = 0;

	for_each_task(task, set)
		if (end_ns > task->offset_ns)
			jobs = sat_add(jobs,
				       (end_ns - task->offset_ns - 1) / task_interval_ns(task) + 1);
	return jobs;
}

int64_t taskset_span_of_jobs(const struct taskset *set, int64_t jobs, int64_t end_ns)
{
	int64_t low = 0, high = end_ns;

	while (low < high) {
		int64_t middle = high - (high - low) / 2;

		if (taskset_jobs_before(set, middle) <= jobs)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}

int64_t taskset_tick_ns(const struct taskset *set)
{
	int64_t tick = 0;

	for_each_task(task, set) {
		tick = gcd64(tick, gcd64(task_interval_ns(task), task->budget_ns));
		tick = gcd64(tick, gcd64(task->deadline_ns, task->offset_ns));
	}
	return tick;
}

double taskset_utilization(const struct taskset *set)
{
	double sum = 0;

	for_each_task(task, set)
		sum += (double)task->budget_ns / (double)task_interval_ns(task);
	return sum;
}

double taskset_utilization_with_overhead(const struct taskset *set)
{
	double sum = 0;

	for_each_task(task, set)
		sum += (double)task_cost_ns(set, task) / (double)task_interval_ns(task);
	return sum;
}

static void task_free(struct task *task)
{
	free(task->name);
	free(task->locks);
	free(task->after);
	free(task->library);
	free(task->function);
	free(task->init);
	free(task->reset);
	free(task->fini);
	json_decref(task->args);
}

void taskset_free(struct taskset *set)
{
	if (!set)
		return;
	for (uint32_t i = 0; i < set->task_count; i++)
		task_free(&set->tasks[i]);
	for (uint32_t i = 0; i < set->resource_count; i++)
		free(set->resources[i]);
	free(set->resources);
	free(set->tasks);
	free(set->hook_library);
	free(set->hook_function);
	free(set->partitions);
	free(set->ports);
	free(set->chains);
	free(set->text);
	free(set->path);
	free(set);
}
