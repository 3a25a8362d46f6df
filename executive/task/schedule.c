#include "executive/task/schedule.h"

#include "config/base/allocate.h"
#include "executive/task/arguments.h"
#include "executive/task/code/library_file.h"

struct schedule *schedule_create(struct taskset *set)
{
	struct schedule *schedule = calloc(1, sizeof(*schedule));

	if (!schedule)
		return NULL;
	schedule->set = set;
	for (size_t i = 0; i < ARRAY_SIZE(schedule->cpus); i++)
		schedule->cpus[i].whole = schedule;
	schedule->bindings = allocate(set->task_count, sizeof(*schedule->bindings));
	schedule->ids = allocate(set->task_count, sizeof(*schedule->ids));
	if (schedule->bindings && schedule->ids)
		return schedule;
	schedule_destroy(schedule);
	return NULL;
}

void schedule_destroy(struct schedule *schedule)
{
	if (!schedule)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(schedule->cpus); i++) {
		free(schedule->cpus[i].bindings);
		free(schedule->cpus[i].ids);
	}
	placement_free(&schedule->placement);
	free(schedule->bindings);
	free(schedule->ids);
	free(schedule);
}

/* The task of this id that runs, if it has this code. Partitions and ports keep theirs. */
static struct loaded_task *find_running(const struct schedule *running, uint32_t id,
					const struct task *model)
{
	for (uint32_t i = 0; running && i < running->set->task_count; i++) {
		struct loaded_task *task = running->bindings[i].task;

		if (running->ids[i] == id && task_has_same_code(running->bindings[i].model, model))
			return task->file && library_file_is_rebuilt(task->file) &&
					       !task->partition && !task->ports
				       ? NULL
				       : task;
	}
	return NULL;
}

/* At most one of the two versions runs. */
static struct loaded_task *start_afresh(struct tactus_task *handle)
{
	struct loaded_task *task = &handle->versions[handle->versions[0].schedules ? 1 : 0];

	*task = (struct loaded_task){ .id = handle->id, .name = handle->name };
	return task;
}

enum status schedule_bind(struct schedule *schedule, struct runtime *runtime,
			  const struct schedule *running, const struct messages *messages)
{
	struct taskset *set = schedule->set;
	enum status status = registry_add_set(&runtime->registry, set, schedule->ids, messages);

	for (uint32_t i = 0; !status && i < set->task_count; i++) {
		const struct task *model = &set->tasks[i];
		const struct arguments *arguments =
			arguments_keep(&runtime->arguments, model->args);
		struct loaded_task *task = find_running(running, schedule->ids[i], model);

		if (!arguments)
			return messages_out_of_memory(messages);
		if (!task)
			task = start_afresh(runtime->registry.tasks[schedule->ids[i]]);
		task->schedules++;
		schedule->bindings[i] = (struct binding){ task, model, arguments };
	}
	return status;
}

enum status schedule_divide(struct schedule *schedule, struct runtime *runtime,
			    const struct messages *messages)
{
	for (uint32_t place = 0; place < schedule->placement.count; place++) {
		struct cpu_schedule *own = &schedule->cpus[place];
		const struct share *share = own->share = &schedule->placement.shares[place];

		own->bindings = allocate(share->set.task_count, sizeof(*own->bindings));
		own->ids = allocate(share->set.task_count, sizeof(*own->ids));
		if (!own->bindings || !own->ids)
			return messages_out_of_memory(messages);
		for (uint32_t i = 0; i < share->set.task_count; i++) {
			struct tactus_task *handle =
				runtime->registry.tasks[schedule->ids[share->origins[i]]];

			own->bindings[i] = schedule->bindings[share->origins[i]];
			own->ids[i] = handle->id;
			/* The real-time threads read that of a task that runs. */
			if (handle->place != place)
				handle->place = place;
		}
	}
	return STATUS_GOOD;
}
