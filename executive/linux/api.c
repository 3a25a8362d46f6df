/* The calls of tactus.h that are the same in the executive and in a partition. */
#include <jansson.h>
#include <stdio.h>

#include "config/util.h"
#include "executive/linux/log_queue.h"
#include "executive/linux/roster.h"

_Thread_local struct tactus_task *current_task;
_Thread_local enum role current_role;
struct runtime runtime;

struct tactus_task *tactus_task(const char *name)
{
	return roster_find_task(name);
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
		.task = current_task ? current_task->id : NO_TASK,
		.job = tactus_job_number(),
		.resource = RESOURCE_NONE,
	};

	runtime_post_log(&entry);
}

void tactus_fail(const char *format, ...)
{
	char message[1024];
	va_list arguments;

	if (current_role != ROLE_INIT)
		return;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	say("%s: task \"%s\": init failed: %s", runtime.path, current_task->name, message);
	runtime.init_failed = true;
}

static json_t *argument(const char *key)
{
	return current_task ? json_object_get(current_task->arguments->object, key) : NULL;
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
	return current_task ? current_task->arguments->text : "{}";
}

const char *tactus_name(void)
{
	return current_task ? current_task->name : "";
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

int64_t tactus_job_number(void)
{
	return current_role == ROLE_JOB ? runtime.job.job : -1;
}

int64_t tactus_release_ns(void)
{
	return current_role == ROLE_JOB ? runtime.job.release_ns : -1;
}

int64_t tactus_deadline_ns(void)
{
	return current_role == ROLE_JOB ? runtime.job.deadline_ns : -1;
}
