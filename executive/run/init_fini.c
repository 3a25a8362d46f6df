#include "executive/run/init_fini.h"

#include "executive/core/interpose/exits.h"
#include "executive/core/stand_ins.h"
#include "executive/partition/handover.h"
#include "executive/run/debugging.h"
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

struct fini_limit {
	const struct executive *executive;
	int64_t deadline_ns;
};

static struct limits watch_fini(void *context, struct progress progress)
{
	struct fini_limit *limit = context;

	if (progress.now_ns >= limit->deadline_ns && debugging_is_going_on(limit->executive))
		limit->deadline_ns = progress.now_ns + FINI_LIMIT_NS;
	return limits_by_deadline(&limit->deadline_ns, progress);
}

/* Publishes what an `init` or `fini` wrote, or says how it failed. */
static bool conclude(const struct executive *executive, const struct loaded_task *task,
		     const char *role, struct call_result result)
{
	call_report_failure(executive->setup.messages, executive->runtime.path, task->name, role,
			    &result);
	if (result.outcome == OUTCOME_DONE)
		port_table_publish_drafts(task, NO_JOB, monotonic_ns());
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
				  struct fini_limit limit)
{
	struct handover *handover = core_handover(executive->core);
	struct errand errand = { .kind = ERRAND_FINI, .task = task->id };

	if (handover_await(handover, task->partition, limit.deadline_ns))
		conclude(executive, task, "fini",
			 handover_call(handover, errand,
				       (struct watch){ .ask = watch_fini, .context = &limit }));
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
	port_table_publish_drafts(binding->task, NO_JOB, monotonic_ns());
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

		struct fini_limit limit = { executive, monotonic_ns() + FINI_LIMIT_NS };

		if (binding->task->partition)
			run_fini_in_partition(executive, binding->task, limit);
		else if (protected)
			call_protected(executive, binding, ROLE_FINI,
				       (struct watch){ .ask = watch_fini, .context = &limit });
		else
			run_fini_unprotected(binding);
	}
}
