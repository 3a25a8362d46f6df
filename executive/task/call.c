#include "executive/task/call.h"

#include <string.h>

void call_report_failure(const struct messages *messages, const char *path, const char *task,
			 const char *role, const struct call_result *result)
{
	if (result->outcome == OUTCOME_CRASHED && !result->signal && result->exit_status >= 0)
		messages_add(messages, "%s: task \"%s\": %s failed: it called exit(%d)", path, task,
			     role, result->exit_status);
	else if (result->outcome == OUTCOME_CRASHED)
		messages_add(messages, "%s: task \"%s\": %s crashed (%s) in %s+0x%x of %s", path,
			     task, role, result->signal ? strsignal(result->signal) : "it exited",
			     result->site->crash.function, result->site->crash.function_offset,
			     result->site->crash.library);
	else if (result->outcome == OUTCOME_KILLED)
		messages_add(messages, "%s: task \"%s\": %s did not return, and was stopped", path,
			     task, role);
}
