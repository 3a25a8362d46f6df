#include "tools/cli/check/caveats.h"

#include <stdlib.h>

#include "config/base/duration.h"
#include "config/base/program.h"
#include "config/sharing.h"
#include "tools/cli/check/file_order.h"

static __attribute__((format(printf, 2, 3))) void add(json_t *list, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	json_array_append_new(list, json_vsprintf(format, arguments));
	va_end(arguments);
}

static void add_line(void *list, const char *line)
{
	add(list, "%s", line);
}

/* The keys under which a fault of the task shuts the set down, or NULL. */
static const char *shutdown_key(const struct task *task)
{
	bool early = task->on_arrival == ACTION_SHUTDOWN && task->time_frame_ns > task->period_ns;
	bool over = task->on_overrun == ACTION_SHUTDOWN;

	return over && early ? "\"on_overrun\" and \"on_arrival\""
	       : over	     ? "\"on_overrun\""
	       : early	     ? "\"on_arrival\""
			     : NULL;
}

json_t *caveats_list_assumptions(const struct taskset *set, const struct placement *placement)
{
	json_t *list = must_have(json_array());

	if (!set->has_platform)
		add(list, "the host takes no time, as the file has no \"platform\"; "
			  "`tactus run` measures it");
	if (set->has_platform && set->partition_count && !set->platform.handover_ns)
		add(list, "the overhead also covers handing a job to its partition, as "
			  "\"platform\" has no \"handover\"");
	if (placement->floor < LEVELS)
		add(list, "no fault, for the response bounds: another task's fault can "
			  "delay a job up to its deadline");
	if (placement->floor < LEVELS && set->chain_count)
		add(list, "no fault of a chain's own tasks, or of one above the least critical of "
			  "them, for its reaction bound");
	if (set->cpu_count > 1)
		add(list, "the budgets were measured with every CPU busy, as the CPUs share caches "
			  "and memory");
	if (set->resource_count)
		add(list, "other threads hold each resource so briefly that a job's wait "
			  "for it fits the job's budget; a job that waits longer may be "
			  "stopped as blocked");
	if (set->hook_function)
		add(list, "the hook takes no time beyond the platform overhead, and does "
			  "not answer with a shutdown");
	for_each_task(task, set) {
		if (task->on_overrun == ACTION_REPORT)
			add(list, "%s keeps its budget: under \"report\" nothing stops it",
			    task->name);
		if (shutdown_key(task))
			add(list, "%s commits no fault that shuts the set down", task->name);
	}
	return list;
}

/* Returns whether it has. */
static bool warn_of_file_order(json_t *list, const struct taskset *set, const struct proof *proof)
{
	struct inversion found = file_order_find_inversion(set, proof);

	if (!found.later)
		return false;

	json_t *names = must_have(json_pack("[s]", found.earlier->name));
	char *quoted = must_have(json_dumps(names, 0));

	add(list,
	    "tasks of one period do not run in the order of the file: %s can start before %s. "
	    "Where that matters, give %s \"after\": %s, and so on for each step",
	    found.later->name, found.earlier->name, found.later->name, quoted);
	free(quoted);
	json_decref(names);
	return true;
}

json_t *caveats_list_warnings(const struct taskset *set, const struct placement *placement)
{
	json_t *list = must_have(json_array());
	enum level top = taskset_top_level(set);

	sharing_warn(set, "", &(struct messages){ .take = add_line, .context = list });
	for (const struct share *share = placement->shares;
	     share < placement->shares + placement->count; share++)
		if ((placement->verdict == VERDICT_SCHEDULABLE || set->policy != POLICY_GUARDED) &&
		    warn_of_file_order(list, &share->set, &share->proof))
			break;
	if (set->hook_function && set->platform.overhead_ns < HOOK_LIMIT_NS)
		add(list,
		    "at each fault every task waits for the hook, for up to %s; keep it "
		    "brief, or add its time to the platform overhead",
		    duration_exact(HOOK_LIMIT_NS).s);
	for_each_task(task, set)
		if (task->level < top && shutdown_key(task))
			add(list,
			    "a fault of %s (%s) can shut down the tasks of level %s; choose "
			    "another reaction for its %s",
			    task->name, level_names[task->level], level_names[top],
			    shutdown_key(task));
	return list;
}
