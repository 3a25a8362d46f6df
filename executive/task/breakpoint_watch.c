#include "executive/task/breakpoint_watch.h"

#include "config/base/clock.h"
#include "executive/host/debugger.h"

/* No stop in a debugger is as short. */
#define LEAST_HOLD_NS (20 * NS_PER_US)

void breakpoint_watch_begin(struct breakpoint_watch *watch, pid_t pid,
			    const struct decision *decision)
{
	bool is_attached = debugger_is_attached(pid);

	*watch = (struct breakpoint_watch){
		.pid = pid,
		.was_attached = is_attached,
		/* Its clock still has what an earlier slice was excused. */
		.is_held = decision->resumed && is_attached,
		.start_ns = monotonic_ns(),
		.counted = { .cpu_ns = decision->cpu_ns, .blocked_ns = decision->blocked_ns },
	};
}

struct progress breakpoint_watch_excuse(struct breakpoint_watch *watch, struct progress progress)
{
	int64_t away_ns = progress.now_ns - watch->start_ns - progress.cpu_ns;

	if (!watch->is_held && away_ns > LEAST_HOLD_NS)
		watch->is_held = watch->was_attached || debugger_is_attached(watch->pid);
	if (!watch->is_held)
		watch->counted = progress;
	watch->counted.now_ns = progress.now_ns;
	return watch->counted;
}
