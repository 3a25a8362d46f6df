#include "executive/sched/event.h"

#include <string.h>

#define VIOLATION (EVENT_IS_VIOLATION | EVENT_OF_JOB | EVENT_IN_RINGS | EVENT_CAN_STORM)

const struct event_type event_types[EVENT_KINDS] = {
	[EVENT_BEGIN] = { "begin", SEVERITY_INFO, 0 },
	[EVENT_JOB] = { "job", SEVERITY_WARNING, EVENT_OF_JOB | EVENT_IN_RINGS | EVENT_CAN_STORM },
	[EVENT_BUDGET_OVERRUN] = { "budget_overrun", SEVERITY_WARNING, VIOLATION },
	[EVENT_LOCK_OVERRUN] = { "lock_overrun", SEVERITY_WARNING, VIOLATION },
	[EVENT_ARRIVAL_VIOLATION] = { "arrival_violation", SEVERITY_WARNING,
				      VIOLATION | EVENT_HAS_COUNT },
	[EVENT_ACTIVATION_LIMIT] = { "activation_limit", SEVERITY_WARNING,
				     VIOLATION | EVENT_HAS_COUNT },
	[EVENT_DEADLINE_MISS] = { "deadline_miss", SEVERITY_ERROR, VIOLATION },
	[EVENT_CRASH] = { "crash", SEVERITY_ERROR, VIOLATION },
	[EVENT_DISABLED] = { "disabled", SEVERITY_ERROR, EVENT_OF_JOB | EVENT_IN_RINGS },
	[EVENT_SHUTDOWN] = { "shutdown", SEVERITY_ERROR, EVENT_OF_JOB | EVENT_IN_RINGS },
	[EVENT_STUCK] = { "stuck", SEVERITY_ERROR,
			  EVENT_OF_JOB | EVENT_IN_RINGS | EVENT_TASK_OPTIONAL },
	[EVENT_LOG] = { "log", SEVERITY_INFO,
			EVENT_OF_JOB | EVENT_IN_RINGS | EVENT_TASK_OPTIONAL | EVENT_CAN_STORM },
	[EVENT_RESTART] = { "restart", SEVERITY_WARNING, EVENT_IN_RINGS | EVENT_CAN_STORM },
	[EVENT_RELOAD] = { "reload", SEVERITY_INFO, EVENT_IN_RINGS | EVENT_TASK_OPTIONAL },
	[EVENT_LOST] = { "lost", SEVERITY_WARNING,
			 EVENT_IN_RINGS | EVENT_TASK_OPTIONAL | EVENT_HAS_COUNT },
	[EVENT_END] = { "end", SEVERITY_INFO, 0 },
	[EVENT_DIED] = { "died", SEVERITY_ERROR, 0 },
	[EVENT_HUNG] = { "hung", SEVERITY_ERROR, 0 },
	[EVENT_RESUMED] = { "resumed", SEVERITY_INFO, 0 },
	[EVENT_STORM] = { "storm", SEVERITY_WARNING, 0 },
	[EVENT_FREED] = { "freed", SEVERITY_WARNING,
			  EVENT_OF_JOB | EVENT_IN_RINGS | EVENT_CAN_STORM },
};

enum event_kind event_kind_named(const char *name)
{
	enum event_kind kind = 0;

	while (kind < EVENT_KINDS && strcmp(event_types[kind].name, name) != 0)
		kind++;
	return kind;
}
