#include "config/sync_json.h"

#include "config/base/duration.h"

static const char *const keys[] = { "task", "max_ppm", NULL };

/* NULL after an error. */
static struct task *read_task(const struct fields *sync, const struct taskset *set)
{
	const char *name = fields_string(sync, "task");
	int index = name ? taskset_find_task(set, name) : -1;

	if (name && index < 0)
		fields_error(sync, "\"%.80s\" is not a task; %s", name,
			     taskset_suggest_task(set, name).s);
	else if (index >= 0 && !set->tasks[index].period_ns && set->tasks[index].time_frame_ns)
		fields_error(sync, "\"%s\" is sporadic; name a task that has a \"period\"", name);
	else if (index >= 0 && set->tasks[index].preemptible)
		fields_error(sync, "\"%s\" is preemptible; name a task that runs to completion",
			     name);
	else if (index >= 0)
		return &set->tasks[index];
	return NULL;
}

void sync_json_read(const struct fields *fields, struct taskset *set)
{
	struct fields sync = fields_within(fields, fields_object(fields, "sync"), "sync");
	int max_ppm = 0;

	if (!sync.object)
		return;
	fields_check_keys(&sync, keys);
	if (!fields_has(&sync, "task") || !fields_has(&sync, "max_ppm"))
		fields_error(&sync,
			     "give both keys, as in {\"task\": \"read\", \"max_ppm\": 1000}");
	fields_integer(&sync, "max_ppm", 1, SYNC_MOST_PPM, &max_ppm);

	struct task *task = read_task(&sync, set);

	if (!task)
		return;
	task->max_ppm = max_ppm;
	if (max_ppm && task->period_ns && !task_max_shift_ns(task))
		fields_error(&sync, "%d ppm of a period of %s is less than 1 ns; raise max_ppm",
			     max_ppm, duration_exact(task->period_ns).s);
}
