#include "executive/run/debugging.h"

#include <unistd.h>

#include "executive/host/debugger.h"

bool debugging_is_going_on(const struct executive *executive)
{
	if (!executive->setup.debug)
		return false;
	for (uint32_t i = 0; i < executive->setup.set->partition_count; i++)
		if (debugger_is_attached(partition_worker_pid(executive->partitions[i])))
			return true;
	return debugger_is_attached(getpid());
}
