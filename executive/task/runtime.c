#include "executive/task/runtime.h"

#include "executive/task/arguments.h"

_Thread_local struct caller *current_caller;

int runtime_activate(const struct runtime *runtime, uint32_t id)
{
	return runtime->calls->activate(runtime->owner, id, runtime_now_ns(runtime));
}

void runtime_log_list(const struct runtime *runtime, const char *format, va_list *arguments)
{
	struct log_entry entry;

	log_capture(&entry, format, arguments);
	entry.event = event_make(EVENT_LOG, runtime_now_ns(runtime),
				 current_caller ? current_caller->binding->task->id : NO_TASK,
				 caller_is(ROLE_JOB) ? current_caller->job : NO_JOB);
	runtime->calls->post_log(runtime->owner, &entry);
}

void runtime_log(const struct runtime *runtime, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	runtime_log_list(runtime, format, &arguments);
	va_end(arguments);
}

void runtime_free(struct runtime *runtime)
{
	registry_free(&runtime->registry);
	ports_close(&runtime->ports.file);
	arguments_free(runtime->arguments);
}
