#include "executive/run/reload.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "config/taskset_json.h"
#include "executive/core/changeover.h"
#include "executive/core/stand_ins.h"
#include "executive/run/admission.h"
#include "executive/run/chain_watch.h"
#include "executive/run/libraries.h"
#include "executive/run/reload_rules.h"
#include "executive/task/crash_guard.h"
#include "executive/task/library.h"

#define PATIENCE_NS (10 * NS_PER_S)

struct reload {
	struct executive *executive;
	const struct messages *messages;
	/* The new ones; after the change-over, the old. */
	struct schedule *schedule;
	struct sched *scheds[TASKSET_MAX_CPUS];
	bool is_in_use; /* by a core whose loop ended before it could change over */
};

static enum status read_schedule(struct reload *reload)
{
	const struct executive_setup *setup = &reload->executive->setup;
	struct taskset *set;
	struct stat file;

	if (!stat(setup->set_path, &file) && !S_ISREG(file.st_mode))
		return messages_fail(
			reload->messages, STATUS_BAD_INPUT,
			"%s: only a regular file can be read again; start the set from one",
			setup->set_path);

	enum status status = taskset_json_read(setup->set_path, reload->messages, &set);

	if (status)
		return status;
	if (setup->policy_is_fixed)
		set->policy = setup->set->policy;
	reload->schedule = schedule_create(set);
	if (reload->schedule)
		return STATUS_GOOD;
	taskset_free(set);
	return messages_out_of_memory(reload->messages);
}

/* Returns false where it crashed, or called tactus_fail(). */
static bool call(const struct reload *reload, const struct binding *binding, enum role role)
{
	void (*function)(void) = role == ROLE_INIT ? binding->task->init : binding->task->fini;
	struct caller caller = { .binding = binding, .role = role, .messages = reload->messages };

	current_caller = &caller;

	int signal = function ? crash_guard_call(function) : 0;

	current_caller = NULL;
	if (signal)
		messages_add(reload->messages, "%s: task \"%s\": %s crashed (%s)",
			     reload->executive->runtime.path, binding->task->name,
			     role == ROLE_INIT ? "init" : "fini",
			     signal == CRASH_GUARD_EXITED ? "it exited" : strsignal(signal));
	return !signal && !caller.failure;
}

static enum status run_new_inits(const struct reload *reload)
{
	for (uint32_t i = 0; i < reload->schedule->set->task_count; i++) {
		const struct binding *binding = &reload->schedule->bindings[i];

		if (binding->task->schedules > 1)
			continue;
		if (!call(reload, binding, ROLE_INIT))
			return STATUS_BAD_INPUT;
		binding->task->needs_fini = binding->task->fini;
	}
	return libraries_scan(reload->executive, reload->messages);
}

static enum status load_tasks(const struct reload *reload)
{
	struct executive *executive = reload->executive;
	struct runtime *runtime = &executive->runtime;
	enum status status = schedule_bind(reload->schedule, runtime, executive_schedule(executive),
					   reload->messages);

	if (!status)
		status = schedule_divide(reload->schedule, runtime, reload->messages);
	if (status)
		return status;
	if (!channel_make_room(executive->channel, registry_size(&runtime->registry).tasks))
		return messages_fail(reload->messages, STATUS_HOST_REFUSED,
				     "tactus: cannot grow the channel: %s; make room in %s",
				     strerror(errno), executive->folder);
	status = library_load(reload->schedule, runtime, NULL, reload->messages);
	return status ? status : run_new_inits(reload);
}

/* Once the first core has changed over there is no way back, so the others rehearse before. */
static bool change_over(struct reload *reload)
{
	struct executive *executive = reload->executive;
	struct schedule *next = reload->schedule, *old = executive_schedule(executive);

	for (uint32_t place = 1; place < executive->crew_size; place++)
		if (!changeover_rehearse(executive->crew[place].core, &next->cpus[place],
					 PATIENCE_NS))
			return false;
	if (!changeover_offer(executive->crew->core, next->cpus, reload->scheds, PATIENCE_NS))
		return false;
	reload->schedule = old;
	for (uint32_t place = 1; place < executive->crew_size; place++)
		reload->is_in_use |=
			!changeover_offer(executive->crew[place].core, &next->cpus[place],
					  &reload->scheds[place], NEVER);
	return true;
}

static enum status replace_schedule(struct reload *reload)
{
	struct executive *executive = reload->executive;
	struct schedule *next = reload->schedule;
	const struct messages *messages = reload->messages;

	if (!reload_rules_allow(executive, next->set, messages) ||
	    !admission_allows_policy(next->set, messages))
		return STATUS_BAD_INPUT;
	next->set->is_recorded = executive->setup.set->is_recorded;

	enum status status = reload_rules_keep_places(executive, next->set, messages);

	if (!status)
		status = admission_decide_again(executive, next, messages);
	for (uint32_t place = 0; !status && place < executive->crew_size; place++)
		status = stand_ins_await_carriers(executive->crew[place].core,
						  &next->placement.shares[place].set, messages);
	if (!status)
		status = load_tasks(reload);
	if (!status)
		status = chain_watch_announce(executive, next, messages);
	for (uint32_t place = 0; !status && place < executive->crew_size; place++) {
		reload->scheds[place] =
			core_create_sched(executive->crew[place].core, &next->cpus[place], true);
		status = reload->scheds[place] ? STATUS_GOOD : messages_out_of_memory(messages);
	}
	if (status || change_over(reload))
		return status;
	return messages_fail(messages, STATUS_FAILED,
			     executive->finished || executive->stage == STAGE_FINI
				     ? "tactus: the run has ended; restart the set"
				     : "tactus: for 10 s the run was never without an open "
				       "or stuck job; restart the set");
}

/* Ends the tasks that no other schedule has: those of a refused set, or those that have left. */
static void discard(const struct reload *reload)
{
	struct taskset *set = reload->schedule->set;

	for (uint32_t i = set->task_count; i--;) {
		const struct binding *binding = &reload->schedule->bindings[i];

		if (!binding->task || --binding->task->schedules)
			continue;
		triggers_remove(reload->executive->triggers, binding->task);
		if (binding->task->needs_fini)
			call(reload, binding, ROLE_FINI);
	}
	for (uint32_t place = 0; place < TASKSET_MAX_CPUS; place++)
		sched_destroy(reload->scheds[place]);
	if (reload->is_in_use) {
		reload->executive->stale = reload->schedule;
		return;
	}
	schedule_destroy(reload->schedule);
	if (set != reload->executive->setup.set)
		taskset_free(set);
}

enum status reload_run(struct executive *executive, const struct messages *messages)
{
	struct registry_size known = registry_size(&executive->runtime.registry);
	struct reload reload = { .executive = executive, .messages = messages };
	enum status status = read_schedule(&reload);

	if (status)
		return status;
	status = replace_schedule(&reload);
	discard(&reload);
	if (status)
		registry_shrink(&executive->runtime.registry, known);
	return status;
}
