#include "executive/task/api.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>

#include "executive/task/arguments.h"

static struct runtime *_Atomic attached;

bool api_attach(struct runtime *runtime)
{
	struct runtime *none = NULL;

	return atomic_compare_exchange_strong(&attached, &none, runtime);
}

void api_detach(struct runtime *runtime)
{
	atomic_compare_exchange_strong(&attached, &runtime, NULL);
}

/* Keeps the answer where the job is recorded, and returns it. */
static int64_t answer(enum call_kind call, int64_t number)
{
	if (current_caller && current_caller->answers)
		answers_add(current_caller->answers,
			    (struct answer){ .number = number, .call = (uint16_t)call }, NULL);
	return number;
}

struct tactus_resource *tactus_resource(const char *name)
{
	struct runtime *runtime = attached;
	struct tactus_resource *found =
		runtime ? registry_find_resource(&runtime->registry, name) : NULL;

	if (runtime && !found && name && caller_is(ROLE_INIT))
		messages_add(current_caller->messages,
			     "tactus: warning: %s: a library asks for the resource \"%s\", which "
			     "no task names; add it to a task's \"locks\"",
			     runtime->path, name);
	return found;
}

int tactus_lock(struct tactus_resource *resource)
{
	struct runtime *runtime = attached;

	if (!runtime || !resource)
		return -EINVAL;
	return (int)answer(CALL_LOCK, runtime->calls->lock(runtime->owner, resource));
}

int tactus_unlock(struct tactus_resource *resource)
{
	struct runtime *runtime = attached;

	return runtime && resource ? runtime->calls->unlock(runtime->owner, resource) : -EINVAL;
}

void tactus_suspend_interrupts(void)
{
	struct runtime *runtime = attached;

	if (caller_is(ROLE_JOB))
		runtime->calls->suspend_interrupts(runtime->owner);
}

void tactus_resume_interrupts(void)
{
	struct runtime *runtime = attached;

	if (caller_is(ROLE_JOB))
		runtime->calls->resume_interrupts(runtime->owner);
}

struct tactus_task *tactus_task(const char *name)
{
	struct runtime *runtime = attached;

	return runtime ? registry_find_task(&runtime->registry, name) : NULL;
}

int tactus_activate(struct tactus_task *task)
{
	struct runtime *runtime = attached;

	if (!task)
		return -EINVAL;
	return runtime ? (int)answer(CALL_ACTIVATE, runtime_activate(runtime, task->id))
		       : -ESHUTDOWN;
}

int tactus_trigger_on(int fd)
{
	struct runtime *runtime = attached;

	if (!current_caller || caller_is(ROLE_FINI) || current_caller->binding->model->period_ns)
		return -EINVAL;

	struct loaded_task *task = current_caller->binding->task;
	struct epoll_event event = { .events = EPOLLIN | EPOLLPRI };

	/* The trigger must not get the number of a descriptor that the caller has closed. */
	if (!task->trigger.is_open && fcntl(fd, F_GETFD) < 0)
		return -EBADF;

	int error = task->trigger.is_open ? 0 : runtime->calls->watch(runtime->owner, task);

	if (!error && epoll_ctl(task->trigger.fd, EPOLL_CTL_ADD, fd, &event))
		error = -errno;
	/* Tasks written for version 1 of the API get the same answer as then. */
	return error == -EEXIST && caller_is(ROLE_JOB) ? -EINVAL : error;
}

struct tactus_port *tactus_port(const char *name)
{
	struct runtime *runtime = attached;

	if (!runtime || !name)
		return NULL;

	int index = ports_find(&runtime->ports.file, name);

	if (index >= 0)
		return &runtime->ports.ports[index];
	if (caller_is(ROLE_INIT))
		messages_add(current_caller->messages,
			     "tactus: warning: %s: a library asks for the port \"%s\", which the "
			     "set does not have; add it to \"ports\"",
			     runtime->path, name);
	return NULL;
}

static int read_by_the_clock(const struct tactus_port *port, void *value, int64_t *age_ns)
{
	int64_t time_ns;
	int error = ports_read(&port->table->file, port->index, value, &time_ns);

	if (!error && age_ns)
		*age_ns = monotonic_ns() - time_ns;
	return error;
}

static void keep_reading(const struct tactus_port *port, const void *value, int error,
			 const int64_t *age_ns)
{
	bool is_unordered = caller_reads_unordered(port);
	struct answer reading = { .number = error || !age_ns ? error : *age_ns,
				  .call = CALL_READ,
				  .port = (uint16_t)port->index,
				  .size = is_unordered && !error ? port->size : 0 };

	if (is_unordered || age_ns)
		answers_add(current_caller->answers, reading, value);
}

int tactus_read(struct tactus_port *port, void *value, size_t size, int64_t *age_ns)
{
	struct runtime *runtime = attached;

	if (!port || size != port->size)
		return port ? -EMSGSIZE : -EINVAL;

	int error = runtime && runtime->calls->read
			    ? runtime->calls->read(runtime->owner, port, value, age_ns)
			    : read_by_the_clock(port, value, age_ns);

	if (current_caller && current_caller->answers)
		keep_reading(port, value, error, age_ns);
	return error;
}

int tactus_write(struct tactus_port *port, const void *value, size_t size)
{
	if (!port || size != port->size)
		return port ? -EMSGSIZE : -EINVAL;
	if (!current_caller || current_caller->binding->task != port->writer)
		return -EPERM;
	memcpy(port->draft->value, value, size);
	atomic_store_explicit(&port->draft->written, true, memory_order_relaxed);
	return 0;
}

void tactus_log(const char *format, ...)
{
	struct runtime *runtime = attached;
	va_list arguments;

	va_start(arguments, format);
	if (runtime)
		runtime_log_list(runtime, format, &arguments);
	va_end(arguments);
}

void tactus_fail(const char *format, ...)
{
	struct runtime *runtime = attached;
	char reason[1024];
	va_list arguments;

	if (!caller_is(ROLE_INIT))
		return;
	va_start(arguments, format);
	vsnprintf(reason, sizeof(reason), format, arguments);
	va_end(arguments);
	messages_add(current_caller->messages, "%s: task \"%s\": init failed: %s", runtime->path,
		     tactus_name(), reason);
	if (!current_caller->failure)
		current_caller->failure = STATUS_INIT_FAILED;
}

/* The file is at fault, so another try would not help. */
static void refuse_argument(const char *key, const char *wanted)
{
	tactus_fail("args: \"%s\" must be %s", key, wanted);
	if (caller_is(ROLE_INIT))
		current_caller->failure = STATUS_BAD_INPUT;
}

static json_t *argument(const char *key)
{
	return current_caller ? json_object_get(current_caller->binding->arguments->object, key)
			      : NULL;
}

double tactus_arg_number(const char *key, double otherwise)
{
	json_t *value = argument(key);

	if (json_is_number(value) || json_is_boolean(value))
		return json_is_true(value) ? 1 : json_number_value(value);
	if (value)
		refuse_argument(key, "a number, without quotes");
	return otherwise;
}

const char *tactus_arg_string(const char *key, const char *otherwise)
{
	json_t *value = argument(key);

	if (value && !json_is_string(value))
		refuse_argument(key, "text in double quotes");
	return json_is_string(value) ? json_string_value(value) : otherwise;
}

const char *tactus_args_json(void)
{
	return current_caller ? current_caller->binding->arguments->text : "{}";
}

const char *tactus_name(void)
{
	return current_caller ? current_caller->binding->task->name : "";
}

void *tactus_state(void)
{
	return current_caller ? current_caller->binding->task->state : NULL;
}

void tactus_set_state(void *state)
{
	if (current_caller)
		current_caller->binding->task->state = state;
}

int64_t tactus_now_ns(void)
{
	struct runtime *runtime = attached;

	if (!runtime)
		return 0;
	return answer(CALL_NOW, runtime->calls->now_ns ? runtime->calls->now_ns(runtime->owner)
						       : runtime_now_ns(runtime));
}

int64_t tactus_job_number(void)
{
	return caller_is(ROLE_JOB) ? current_caller->job : -1;
}

int64_t tactus_release_ns(void)
{
	return caller_is(ROLE_JOB) ? current_caller->release_ns : -1;
}

int64_t tactus_deadline_ns(void)
{
	return caller_is(ROLE_JOB) ? current_caller->deadline_ns : -1;
}

int64_t tactus_shift_releases(int64_t shift_ns)
{
	struct runtime *runtime = attached;

	return caller_is(ROLE_JOB)
		       ? answer(CALL_SHIFT,
				runtime->calls->shift_releases(runtime->owner, shift_ns))
		       : 0;
}

int64_t tactus_budget_left_ns(void)
{
	struct runtime *runtime = attached;

	return caller_is(ROLE_JOB)
		       ? answer(CALL_BUDGET_LEFT, runtime->calls->budget_left_ns(runtime->owner))
		       : 0;
}
