#include "executive/core/hook.h"

#include "executive/core/own_time.h"
#include "executive/task/hook_question.h"

/* Calling it takes some system calls, which are not its fault. */
#define LEAST_LOGGED_NS (100 * NS_PER_US)

static enum action ask(struct core *core, const struct event *fault)
{
	struct event told = event_with_ids(fault, core->schedule->share->origins);
	struct hook_question question =
		hook_question_for(core->hook, core->schedule->whole->set, &told);
	bool is_debugged = core->setup.runtime->is_debugged;

	if (!runner_try(&current_thread->runner, hook_question_ask, &question,
			is_debugged ? DEBUGGERS_LIMIT_NS : HOOK_LIMIT_NS)) {
		core->hook = NULL;
		runtime_log(
			core->setup.runtime,
			"the protection hook crashed or took too long, and is not called again");
	}
	if (is_debugged && fault->action == ACTION_REPORT)
		return ACTION_REPORT;
	return hook_question_action(&question, fault->action);
}

/* The first call beyond the allowance is logged, and then each that takes twice as long. */
static void warn_if_slow(struct core *core, int64_t took_ns)
{
	int64_t overhead_ns = core->schedule->whole->set->platform.overhead_ns;

	if (took_ns <= max64(max64(overhead_ns, LEAST_LOGGED_NS), 2 * core->slow_hook_ns))
		return;
	core->slow_hook_ns = took_ns;
	runtime_log(core->setup.runtime,
		    "the protection hook took %ld us, and the platform overhead allows %ld us; "
		    "every task waits for it, so make it quicker",
		    (long)(took_ns / NS_PER_US), (long)(overhead_ns / NS_PER_US));
}

struct hook_answer hook_ask(void *context, const struct event *fault)
{
	struct core *core = context;
	struct job_clock *clock = &current_thread->clock;

	if (!core->hook)
		return (struct hook_answer){ .action = fault->action };

	struct instant began = job_clock_now(clock);
	enum action action = ask(core, fault);
	int64_t end_ns = job_clock_leave_out(clock, began);
	int64_t cpu_ns = clock->seen.clock_ns - began.clock_ns;

	handover_leave_out(&core->handover, cpu_ns);
	own_time_leave_out(current_thread, cpu_ns);
	if (core->hook)
		warn_if_slow(core, end_ns - began.now_ns);
	return (struct hook_answer){ action, runtime_time_ns(core->setup.runtime, began.now_ns),
				     runtime_time_ns(core->setup.runtime, end_ns) };
}
