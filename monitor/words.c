#include "monitor/words.h"

#include <inttypes.h>
#include <signal.h>
#include <string.h>

#include "config/base/duration.h"
#include "monitor/jsonl.h"
#include "monitor/place.h"

const char *words_signal(int number)
{
	static const char *const names[] = {
		[SIGSEGV] = "SIGSEGV", [SIGBUS] = "SIGBUS",   [SIGFPE] = "SIGFPE",
		[SIGILL] = "SIGILL",   [SIGABRT] = "SIGABRT", [SIGTRAP] = "SIGTRAP",
		[NSIG] = NULL,
	};

	return number > 0 && number < NSIG && names[number] ? names[number] : "an unknown signal";
}

static void print_job(FILE *out, const struct taskset *set, uint32_t task, int64_t job)
{
	fputs(task == NO_TASK ? "the executive's process" : shown(set->tasks[task].name).s, out);
	if (job != NO_JOB)
		fprintf(out, " #%" PRId64, job);
}

static void print_action(FILE *out, enum action action)
{
	static const char *const phrases[ACTIONS] = {
		[ACTION_CONTINUE] = "may go on while there is time to spare",
		[ACTION_KILL] = "is stopped",
		[ACTION_DISABLE] = "is stopped for good",
		[ACTION_SHUTDOWN] = "shuts the run down",
		[ACTION_REPORT] = "goes on",
		[ACTION_DROP] = "was refused",
		[ACTION_ACCEPT] = "was accepted",
	};

	fprintf(out, ", and %s", phrases[action]);
}

static void print_lock(FILE *out, const struct taskset *set, int32_t resource)
{
	if (resource == RESOURCE_INTERRUPTS)
		fputs("the interrupt lock", out);
	else
		fprintf(out, "resource %s", shown(set->resources[resource]).s);
}

static void print_culprit(FILE *out, const struct taskset *set, const struct cause *cause)
{
	struct duration_text budget = duration_rounded(set->tasks[cause->task].budget_ns);

	print_job(out, set, cause->task, cause->job);
	if (!cause->delay_ns)
		fputs(" broke a budget, and the reaction left no later job to run", out);
	else
		fprintf(out, " %s %s over its %s budget",
			cause->kind == CAUSE_BLOCKED ? "was blocked" : "ran",
			duration_rounded(cause->delay_ns).s, budget.s);
	if (cause->resource >= 0) {
		fputs(", waiting for another thread to release ", out);
		print_lock(out, set, cause->resource);
	}
}

static void print_holder(FILE *out, const struct taskset *set, uint32_t task, int64_t job)
{
	fputs("a lock that ", out);
	print_job(out, set, task, job);
	fputs(set->tasks[task].preemptible ? " held when it was preempted or stopped"
					   : " held when it was stopped",
	      out);
}

static void print_stuck(FILE *out, const struct taskset *set, uint32_t victim,
			const struct cause *cause)
{
	if (cause->delay_ns) {
		fprintf(out, "a job waited %s too long for ", duration_rounded(cause->delay_ns).s);
		print_holder(out, set, cause->task, cause->job);
	} else if (cause->task != victim) {
		fputs("an earlier job is stuck on ", out);
		print_holder(out, set, cause->task, cause->job);
	} else {
		print_job(out, set, cause->task, cause->job);
		fputs(" is still stuck", out);
	}
}

static void print_cause(FILE *out, const struct taskset *set, uint32_t victim,
			const struct cause *cause)
{
	if (cause->kind == CAUSE_STUCK)
		print_stuck(out, set, victim, cause);
	else if (cause_is_job(cause))
		print_culprit(out, set, cause);
	else if (cause->kind == CAUSE_HOST && !cause->delay_ns)
		fputs("the host kept the CPU from tactus longer than allowed for", out);
	else if (cause->kind == CAUSE_HOST)
		fprintf(out, "the host kept the CPU from tactus %s longer than allowed for",
			duration_rounded(cause->delay_ns).s);
	else if (cause->kind == CAUSE_EXECUTIVE)
		fprintf(out, "tactus itself took %s more than the platform overhead allows",
			duration_rounded(cause->delay_ns).s);
	else if (cause->kind == CAUSE_HOOK)
		fprintf(out, "the protection hook kept the CPU %s longer than allowed for",
			duration_rounded(cause->delay_ns).s);
	else if (cause->kind == CAUSE_RESTART)
		fputs(set->tasks[victim].partition
			      ? "its partition was restarting"
			      : "its task's reset function left it too little time",
		      out);
	else if (cause->kind == CAUSE_STOPPED)
		fputs("its task or the run was stopped first", out);
	else
		fputs("overload; the policy found no room for it", out);
}

static void print_chain_miss(FILE *out, const struct taskset *set, const struct event *event,
			     const char *name)
{
	const struct cause *cause = &event->cause;

	fprintf(out, "chain %s ", shown(name).s);
	if (event->chain.reaction_ns == NEVER)
		fputs("has stopped reacting", out);
	else
		fprintf(out, "took %s to react", duration_rounded(event->chain.reaction_ns).s);
	fprintf(out, ", and its deadline is %s: ", duration_rounded(event->chain.deadline_ns).s);
	if (cause->kind == CAUSE_CRASH ||
	    (cause_is_job(cause) && cause->kind != CAUSE_STUCK && !cause->delay_ns)) {
		print_job(out, set, cause->task, cause->job);
		fputs(cause->kind == CAUSE_CRASH ? " crashed" : " was stopped", out);
	} else if (cause->kind == CAUSE_RESTART || cause->kind == CAUSE_STOPPED) {
		fputs(cause->kind == CAUSE_RESTART ? "one of its tasks was restarting"
						   : "one of its tasks, or the run, was stopped",
		      out);
	} else {
		print_cause(out, set, cause->task, cause);
	}
}

static void print_overrun(FILE *out, const struct taskset *set, const struct event *event)
{
	if (event->kind == EVENT_BUDGET_OVERRUN) {
		fprintf(out,
			event->overrun.blocked
				? " was blocked, overran its %s budget by the wall clock"
				: " overran its %s budget",
			duration_rounded(event->overrun.budget_ns).s);
		if (event->overrun.in_reset)
			fputs(" in its reset function", out);
		if (event->overrun.page_faults)
			fprintf(out, " with %" PRId64 " page faults", event->overrun.page_faults);
		if (event->overrun.waited) {
			fputs(" waiting for ", out);
			print_holder(out, set, event->overrun.holder_task,
				     event->overrun.holder_job);
		}
		print_action(out, event->overrun.blocked && event->action == ACTION_CONTINUE &&
						  !set->tasks[event->task].preemptible
					  ? ACTION_KILL
					  : event->action);
	} else if (event->overrun.left_held) {
		fputs(" ended while it held ", out);
		print_lock(out, set, event->resource);
		fputs(", which tactus released", out);
	} else {
		fputs(" held ", out);
		print_lock(out, set, event->resource);
		fprintf(out, " beyond its %s lock budget",
			duration_rounded(event->overrun.budget_ns).s);
		print_action(out, event->action);
	}
}

static void print_refusal(FILE *out, const struct task *task, const struct event *event)
{
	if (event->kind == EVENT_ARRIVAL_VIOLATION)
		fprintf(out, " arrived %s after its last activation, within its %s time frame",
			duration_rounded(event->refused.gap_ns).s,
			duration_rounded(task->time_frame_ns).s);
	else
		fputs(" arrived while all its activations were open", out);
	print_action(out, event->action);
	if (event->refused.count > 1)
		fprintf(out, " (%" PRId64 " times)", event->refused.count);
}

static void print_crash(FILE *out, const struct task *task, const struct event *event,
			const char *function)
{
	const char *library = function + strlen(function) + 1;

	if (event->crash.signal)
		fprintf(out, " crashed with %s", words_signal(event->crash.signal));
	else if (event->crash.exit_status >= 0)
		fprintf(out,
			task->partition ? " ended its partition with exit(%d)" : " called exit(%d)",
			event->crash.exit_status);
	else
		fputs(" lost its partition's process", out);
	if (*function)
		fprintf(out, " in %s+0x%" PRIx64, shown(function).s,
			(uint64_t)event->crash.function_offset);
	if (*library)
		fprintf(out, " (%s+0x%" PRIx64 ")", shown(library).s,
			(uint64_t)event->crash.library_offset);
	print_action(out, event->action);
}

static void print_restart(FILE *out, const struct task *task, const struct event *event,
			  const char *reason)
{
	fprintf(out, "partition %s ", shown(task->partition).s);
	if (event->down_ns == NEVER)
		fputs("could not restart", out);
	else
		fprintf(out, "restarted in %s", duration_rounded(event->down_ns).s);
	fprintf(out, ": %s", shown(reason).s);
}

static void print_freed(FILE *out, const struct event *event, const struct stack *stack)
{
	if (stack) {
		fputs(" was stuck", out);
		place_print(out, stack);
		fputs(" and", out);
	}
	fprintf(out, " has ended after %s aside%s", duration_rounded(event->freed.aside_ns).s,
		event->freed.left_held ? ", with a lock still held" : "");
}

static void print_ending(FILE *out, const struct event *event, const struct stack *stack)
{
	static const char *const verbs[OUTCOMES] = { "was done", "ended late", "was dropped",
						     "was killed", "ended in its crash" };

	fprintf(out, " %s",
		stack && event->run.outcome == OUTCOME_KILLED ? "was stopped"
							      : verbs[event->run.outcome]);
	if (stack)
		place_print(out, stack);
	fprintf(out, " after %s of CPU time", duration_rounded(event->run.cpu_ns).s);
	if (event->run.set_aside)
		fputs(", and is set aside until it can end", out);
}

static void print_storm(FILE *out, const struct taskset *set, const struct event *event)
{
	fprintf(out, "%s: %" PRId64 " more %s events, not shown one by one",
		event->task == NO_TASK ? "other tasks" : shown(set->tasks[event->task].name).s,
		event->storm.count, event_types[event->storm.kind].name);
}

static void print_start(FILE *out, const struct taskset *set, const char *verb)
{
	uint32_t count = 0;

	for_each_task(task, set)
		count += !task->retired;
	fprintf(out, "%s %" PRIu32 " task%s under %s", verb, count, count == 1 ? "" : "s",
		policy_names[set->policy]);
}

void words_print(FILE *out, const struct taskset *set, const struct event *event, const char *text,
		 const struct stack *stack)
{
	if (event_has(event->kind, EVENT_OF_JOB))
		print_job(out, set, event->task, event->job);
	switch ((enum event_kind)event->kind) {
	case EVENT_BEGIN:
	case EVENT_RELOAD:
		print_start(out, set, event->kind == EVENT_BEGIN ? "started" : "reloaded: now");
		break;
	case EVENT_DIED:
	case EVENT_HUNG:
	case EVENT_RESUMED:
		fprintf(out, "the executive, process %d, %s", event->pid,
			event->kind == EVENT_DIED ? "died without ending its run"
			: event->kind == EVENT_HUNG
				? "hangs: its real-time thread makes no progress"
				: "makes progress again");
		break;
	case EVENT_STORM:
		print_storm(out, set, event);
		break;
	case EVENT_JOB:
		print_ending(out, event, stack);
		break;
	case EVENT_SLICE:
		fprintf(out, " ran for %s", duration_rounded(event->t_ns - event->run.start_ns).s);
		break;
	case EVENT_PORT:
		fprintf(out, "port %s has a new value", shown(set->ports[event->data.port].name).s);
		break;
	case EVENT_ANSWERS:
		fputs(" has called tactus.h", out);
		break;
	case EVENT_FREED:
		print_freed(out, event, stack);
		break;
	case EVENT_BUDGET_OVERRUN:
	case EVENT_LOCK_OVERRUN:
		print_overrun(out, set, event);
		break;
	case EVENT_ARRIVAL_VIOLATION:
	case EVENT_ACTIVATION_LIMIT:
		print_refusal(out, &set->tasks[event->task], event);
		break;
	case EVENT_DEADLINE_MISS:
		fputs(" missed its deadline: ", out);
		print_cause(out, set, event->task, &event->cause);
		break;
	case EVENT_CHAIN_MISS:
		print_chain_miss(out, set, event, text);
		break;
	case EVENT_CRASH:
		print_crash(out, &set->tasks[event->task], event, text);
		break;
	case EVENT_DISABLED:
		fputs(" is disabled for the rest of the run", out);
		break;
	case EVENT_SHUTDOWN:
		fputs(" has shut the run down", out);
		break;
	case EVENT_STUCK:
		fputs(" cannot be stopped safely, so the run ends", out);
		break;
	case EVENT_LOG:
		fprintf(out, ": %s", shown(text).s);
		break;
	case EVENT_RESTART:
		print_restart(out, &set->tasks[event->task], event, text);
		break;
	case EVENT_LOST:
		fprintf(out, "%" PRId64 " records were lost before they could be read",
			event->refused.count);
		break;
	case EVENT_END:
	case EVENT_KINDS:
		fprintf(out, "ended after %s", duration_rounded(event->t_ns).s);
		break;
	}
}
