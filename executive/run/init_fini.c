#include "executive/run/init_fini.h"

#include <string.h>

#include "executive/core/interpose/exits.h"
#include "executive/core/stand_ins.h"
#include "executive/partition/handover.h"
#include "executive/run/libraries.h"

#define FINI_LIMIT_NS (2 * NS_PER_S)
/* For the stuck jobs of all tasks together. After that, a `fini` runs beside its task's job. */
#define STUCK_PATIENCE_NS NS_PER_S

static struct limits watch_init(void *context, struct progress progress)
{
	const struct executive *executive = context;

	(void)progress;
	return (struct limits){ .stop = executive->out_of_patience,
				.cpu_ns = NEVER,
				.wall_ns = NEVER };
}

/* Publishes what an `init` or `fini` wrote, or says how it failed. */
static bool conclude(const struct executive *executive, const struct loaded_task *task,
		     const char *role, struct call_result result)
{
	const struct messages *messages = executive->setup.messages;
	const char *path = executive->runtime.path;

	if (result.outcome == OUTCOME_CRASHED && !result.signal && result.exit_status >= 0)
		messages_add(messages, "%s: task \"%s\": %s failed: it called exit(%d)", path,
			     task->name, role, result.exit_status);
	else if (result.outcome == OUTCOME_CRASHED)
		messages_add(messages, "%s: task \"%s\": %s crashed (%s) in %s+0x%x of %s", path,
			     task->name, role,
			     result.signal ? strsignal(result.signal) : "it exited",
			     result.site->crash.function, result.site->crash.function_offset,
			     result.site->crash.library);
	else if (result.outcome == OUTCOME_KILLED)
		messages_add(messages, "%s: task \"%s\": %s did not return, and was stopped", path,
			     task->name, role);
	else
		port_table_settle_drafts(task, true);
	return result.outcome == OUTCOME_DONE;
}

static enum status call_protected(struct executive *executive, const struct binding *binding,
				  enum role role, struct watch watch)
{
	const struct loaded_task *task = binding->task;
	struct caller caller = { .binding = binding,
				 .role = role,
				 .messages = executive->setup.messages };

	current_caller = &caller;

	struct call_result result = core_call(role == ROLE_INIT ? task->init : task->fini, watch);

	current_caller = NULL;
	if (conclude(executive, task, role == ROLE_INIT ? "init" : "fini", result) ||
	    caller.failure)
		return caller.failure;
	return STATUS_INIT_FAILED;
}

/* A partition runs all its inits when its first task's turn comes. */
static enum status run_init(struct executive *executive, const struct binding *binding)
{
	if (binding->task->partition)
		return partition_open(binding->task->partition, executive->ports_fd);
	if (!binding->task->init)
		return STATUS_GOOD;
	exits_renew();
	return call_protected(executive, binding, ROLE_INIT,
			      (struct watch){ .ask = watch_init, .context = executive });
}

enum status init_fini_run_inits(struct executive *executive)
{
	const struct schedule *schedule = core_schedule(executive->core);

	executive->stage = STAGE_INIT;
	for (uint32_t i = 0; i < schedule->set->task_count && !executive->stop_requested; i++) {
		const struct binding *binding = &schedule->bindings[i];
		enum status status = run_init(executive, binding);

		if (status)
			return status;
		binding->task->needs_fini = binding->model->fini;
	}
	core_adopt_modes();
	exits_renew();
	return libraries_scan(executive, executive->setup.messages);
}

static void run_fini_in_partition(struct executive *executive, const struct loaded_task *task,
				  int64_t deadline_ns)
{
	struct handover *handover = core_handover(executive->core);
	struct errand errand = { .kind = ERRAND_FINI, .task = task->id };

	if (handover_await(handover, task->partition, deadline_ns))
		conclude(executive, task, "fini",
			 handover_call(handover, errand, watch_deadline(&deadline_ns)));
	else
		messages_add(executive->setup.messages,
			     "%s: task \"%s\": fini did not run, as its partition is down",
			     executive->runtime.path, task->name);
	handover_release(handover);
}

static void run_fini_unprotected(const struct binding *binding)
{
	struct caller caller = { .binding = binding, .role = ROLE_FINI };

	current_caller = &caller;
	binding->task->fini();
	current_caller = NULL;
	port_table_settle_drafts(binding->task, true);
}

void init_fini_run_finis(struct executive *executive, bool protected)
{
	int64_t patience_ns = monotonic_ns() + STUCK_PATIENCE_NS;
	const struct schedule *schedule = core_schedule(executive->core);

	executive->stage = STAGE_FINI;
	for (uint32_t i = schedule->set->task_count; i--;) {
		const struct binding *binding = &schedule->bindings[i];

		if (!binding->task->needs_fini)
			continue;
		binding->task->needs_fini = false;
		channel_note_due(executive->channel, runtime_now_ns(&executive->runtime) +
							     STUCK_PATIENCE_NS + FINI_LIMIT_NS);
		if (protected)
			stand_ins_await_task(executive->core, binding->task->id, patience_ns);

		int64_t deadline_ns = monotonic_ns() + FINI_LIMIT_NS;

		if (binding->task->partition)
			run_fini_in_partition(executive, binding->task, deadline_ns);
		else if (protected)
			call_protected(executive, binding, ROLE_FINI, watch_deadline(&deadline_ns));
		else
			run_fini_unprotected(binding);
	}
}
