/* The calls of tactus.h, except those for locks. */
#include <errno.h>
#include <jansson.h>
#include <stdio.h>

#include "executive/linux/executive.h"
#include "executive/linux/log_queue.h"
#include "executive/linux/meter.h"
#include "executive/linux/trigger.h"

static bool in_init(void)
{
	return current_task && exec.stage == STAGE_INIT;
}

static bool in_job(void)
{
	return current_task && exec.job.run;
}

/* A job must not be stopped halfway through a change to what other threads share. */
static bool shield_if_needed(void)
{
	bool needed = runner_is_caller();

	if (needed)
		runner_shield();
	return needed;
}

struct tactus_task *tactus_task(const char *name)
{
	int index = name ? taskset_find_task(exec.set, name) : -1;

	return index < 0 ? NULL : &exec.tasks[index];
}

int tactus_activate(struct tactus_task *task)
{
	if (!task)
		return -EINVAL;
	if (!exec.sched || exec.stage == STAGE_FINI)
		return -ESHUTDOWN;

	uint32_t index = task->index;
	bool shielded = shield_if_needed();
	int error = dispatch_activate(index, tactus_now_ns());

	if (shielded)
		runner_unshield(false);
	return error;
}

int tactus_trigger_on(int fd)
{
	return in_init() && !current_task->model->period_ns ? trigger_add(fd, current_task->index)
							    : -EINVAL;
}

void tactus_log(const char *format, ...)
{
	struct log_entry entry;
	va_list arguments;

	va_start(arguments, format);
	log_capture(&entry, format, &arguments);
	va_end(arguments);
	entry.event = (struct event){
		.kind = EVENT_LOG,
		.t_ns = tactus_now_ns(),
		.task = current_task ? current_task->index : NO_TASK,
		.job = tactus_job_number(),
		.resource = RESOURCE_NONE,
	};

	bool shielded = shield_if_needed();

	log_queue_push(&entry);
	if (shielded)
		runner_unshield(false);
}

void tactus_fail(const char *format, ...)
{
	char message[1024];
	va_list arguments;

	if (!in_init())
		return;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	say("%s: tasks[%u] \"%s\": init failed: %s", exec.set->path, current_task->index,
	    current_task->model->name, message);
	exec.init_failed = true;
}

static json_t *argument(const char *key)
{
	return current_task ? json_object_get(current_task->model->args, key) : NULL;
}

double tactus_arg_number(const char *key, double otherwise)
{
	json_t *value = argument(key);

	if (json_is_number(value) || json_is_boolean(value))
		return json_is_true(value) ? 1 : json_number_value(value);
	if (value)
		tactus_fail("args: \"%s\" must be a number, without quotes", key);
	return otherwise;
}

const char *tactus_arg_string(const char *key, const char *otherwise)
{
	json_t *value = argument(key);

	if (value && !json_is_string(value))
		tactus_fail("args: \"%s\" must be text in double quotes", key);
	return json_is_string(value) ? json_string_value(value) : otherwise;
}

const char *tactus_args_json(void)
{
	return current_task && current_task->args_json ? current_task->args_json : "{}";
}

const char *tactus_name(void)
{
	return current_task ? current_task->model->name : "";
}

void *tactus_state(void)
{
	return current_task ? current_task->state : NULL;
}

void tactus_set_state(void *state)
{
	if (current_task)
		current_task->state = state;
}

int64_t tactus_now_ns(void)
{
	return run_time_ns(monotonic_ns());
}

int64_t tactus_job_number(void)
{
	return in_job() ? exec.job.job : -1;
}

int64_t tactus_release_ns(void)
{
	return in_job() ? exec.job.release_ns : -1;
}

int64_t tactus_deadline_ns(void)
{
	return in_job() ? exec.job.deadline_ns : -1;
}

int64_t tactus_budget_left_ns(void)
{
	if (!in_job() || !shield_if_needed())
		return 0;

	int64_t left_ns = sched_budget_left_ns(exec.sched, meter_read());

	runner_unshield(false);
	return max64(left_ns, 0);
}
