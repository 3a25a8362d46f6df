#include "executive/run/init_fini.h"

#include "executive/core/interpose/exits.h"
#include "executive/core/stand_ins.h"
#include "executive/partition/handover.h"
#include "executive/run/crew.h"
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
static enum status run_init(struct member *member, void *argument)
{
	struct executive *executive = member->executive;
	const struct binding *binding = argument;

	if (binding->task->partition)
		return partition_open(binding->task->partition, executive->ports_fd);
	if (!binding->task->init)
		return STATUS_GOOD;
	exits_renew();
	return call_protected(executive, binding, ROLE_INIT,
			      (struct watch){ .ask = watch_init, .context = executive });
}

static enum status adopt_modes(struct member *member, void *unused)
{
	(void)member;
	(void)unused;
	core_adopt_modes();
	return STATUS_GOOD;
}

/* Each on the thread that will run its task's jobs, as a library may tie state to that. */
enum status init_fini_run_inits(struct executive *executive)
{
	const struct schedule *schedule = executive_schedule(executive);

	executive->stage = STAGE_INIT;
	for (uint32_t i = 0; i < schedule->set->task_count && !executive->stop_requested; i++) {
		struct binding *binding = &schedule->bindings[i];
		enum status status =
			crew_call(&executive->crew[binding->model->place], run_init, binding);

		if (status)
			return status;
		binding->task->needs_fini = binding->model->fini;
	}
	crew_call_all(executive, adopt_modes, NULL);
	exits_renew();
	return libraries_scan(executive, executive->setup.messages);
}

static void run_fini_in_partition(const struct member *member, const struct loaded_task *task,
				  struct fini_limit limit)
{
	const struct executive *executive = member->executive;
	struct handover *handover = core_handover(member->core);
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

struct fini {
	const struct binding *binding;
	bool protected;
	int64_t patience_ns; /* until then, it waits for its task's stuck job */
};

static enum status run_fini(struct member *member, void *argument)
{
	const struct fini *fini = argument;
	const struct binding *binding = fini->binding;
	struct executive *executive = member->executive;

	if (fini->protected)
		stand_ins_await_task(member->core, binding->task->id, fini->patience_ns);

	struct fini_limit limit = { executive, monotonic_ns() + FINI_LIMIT_NS };

	if (binding->task->partition)
		run_fini_in_partition(member, binding->task, limit);
	else if (fini->protected)
		call_protected(executive, binding, ROLE_FINI,
			       (struct watch){ .ask = watch_fini, .context = &limit });
	else
		run_fini_unprotected(binding);
	return STATUS_GOOD;
}

void init_fini_run_finis(struct executive *executive, bool protected)
{
	struct fini fini = { .protected = protected,
			     .patience_ns = monotonic_ns() + STUCK_PATIENCE_NS };
	const struct schedule *schedule = executive_schedule(executive);

	executive->stage = STAGE_FINI;
	for (uint32_t i = schedule->set->task_count; i--;) {
		struct member *member = &executive->crew[schedule->set->tasks[i].place];
		int64_t now_ns = runtime_now_ns(&executive->runtime);

		fini.binding = &schedule->bindings[i];
		if (!fini.binding->task->needs_fini)
			continue;
		fini.binding->task->needs_fini = false;
		lane_note_due(channel_lane(executive->channel, 0), now_ns,
			      now_ns + STUCK_PATIENCE_NS + FINI_LIMIT_NS);
		if (protected)
			crew_call(member, run_fini, &fini);
		else
			run_fini(member, &fini);
	}
}
