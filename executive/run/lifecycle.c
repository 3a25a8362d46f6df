#include "executive/run/lifecycle.h"

#include <sys/eventfd.h>

#include "config/base/duration.h"
#include "executive/core/loop.h"
#include "executive/core/stand_ins.h"
#include "executive/run/admission.h"
#include "executive/run/announce.h"
#include "executive/run/chain_watch.h"
#include "executive/run/init_fini.h"
#include "executive/run/measure.h"
#include "executive/task/library.h"

/* Time 0 lies this far ahead, so that the first release is timed like every other. */
#define LEAD_NS NS_PER_MS

/* Asks for real time and gives it back, so that a refusal is known before any `init` has run. */
static enum status try_rights(struct executive *executive)
{
	rights_enter_real_time(&executive->rights, &executive->cpu);
	rights_leave_real_time(&executive->cpu, pthread_self());
	rights_reserve_descriptors();
	rights_lock_memory(&executive->rights);
	return rights_report(&executive->rights, executive->setup.require_rt,
			     executive->setup.messages);
}

/* All that comes before the inits. Those may activate a task already, which takes a scheduler. */
static enum status prepare(struct executive *executive, struct sched **sched)
{
	const struct messages *messages = executive->setup.messages;
	struct schedule *schedule = core_schedule(executive->core);
	enum status status = library_load(schedule, &executive->runtime, NULL, messages);

	for (uint32_t i = 0; i < schedule->set->partition_count; i++)
		library_keep_files(schedule, schedule->set->partitions[i]);
	core_adopt_modes();
	if (!status)
		status = admission_decide(executive);
	if (!status)
		status = chain_watch_announce(executive, schedule, messages);
	if (!status)
		status = try_rights(executive);
	if (!status)
		status = ports_file_create(&executive->runtime.ports.file, executive->folder,
					   schedule->set, messages, &executive->ports_fd);
	if (status)
		return status;
	*sched = core_create_sched(executive->core, schedule, false);
	return *sched ? STATUS_GOOD : messages_out_of_memory(messages);
}

/* The inits may have mapped more than the host lets the process lock. */
static enum status lock_memory_again(struct executive *executive)
{
	struct rights *rights = &executive->rights;
	bool had_all = rights->fifo && rights->memory_locked;

	rights_lock_memory(rights);
	return had_all ? rights_report(rights, executive->setup.require_rt,
				       executive->setup.messages)
		       : STATUS_GOOD;
}

static enum status become_ready(struct executive *executive)
{
	const struct executive_setup *setup = &executive->setup;
	const char *path = channel_publish(executive->channel, setup->messages);

	if (!path)
		return STATUS_HOST_REFUSED;
	announce_schedule(executive);
	if (executive->rights.fifo && !folder_is_in_memory(executive->folder))
		messages_add(setup->messages,
			     "tactus: note: %s is on a disk, whose write-back can delay jobs; set "
			     "TACTUS_RUNTIME_DIR to a tmpfs",
			     executive->folder);
	/* Whoever hears that it is ready may send a request at once. */
	executive->stage = STAGE_RUN;
	if (setup->listener.on_ready)
		setup->listener.on_ready(setup->listener.context, path);
	return STATUS_GOOD;
}

static void begin_jobs(struct executive *executive)
{
	rights_enter_real_time(&executive->rights, &executive->cpu);

	int64_t epoch_ns = monotonic_ns() + LEAD_NS;

	latch_store(&executive->epoch_ns, epoch_ns);
	for (uint32_t i = 0; i < executive->setup.set->partition_count; i++)
		partition_tell_epoch(executive->partitions[i]);
	channel_begin(executive->channel, epoch_ns);
	executive->begun = true;
}

/* It takes the scheduler. The run has `begun` afterwards, unless it has failed or was stopped. */
static enum status start(struct executive *executive, struct sched *sched)
{
	enum status status = init_fini_run_inits(executive);
	bool wanted = !status && !executive->stop_requested;

	if (wanted)
		status = triggers_start(executive->triggers, executive->setup.messages);
	if (wanted && !status)
		status = lock_memory_again(executive);
	core_activate(executive->core, core_schedule(executive->core), sched);
	if (!wanted || status)
		return status;
	status = stand_ins_start(executive->core);
	if (!status)
		status = become_ready(executive);
	if (!status)
		begin_jobs(executive);
	return status;
}

static void finish(struct executive *executive, enum status status)
{
	executive->status = status;
	executive->finished = true;
	eventfd_write(executive->news_fd, 1);
}

static void shut_down(struct executive *executive, enum status status)
{
	triggers_stop(executive->triggers);
	init_fini_run_finis(executive, true);
	for (uint32_t i = 0; i < executive->setup.set->partition_count; i++)
		partition_close(executive->partitions[i], core_handover(executive->core));
	core_leave(executive->core);
	finish(executive, status);
}

void lifecycle_run(void *argument)
{
	struct executive *executive = argument;
	struct sched *sched = NULL;
	enum status status = core_enter(executive->core);

	if (status) {
		finish(executive, status);
		return;
	}
	status = prepare(executive, &sched);
	if (!status)
		status = start(executive, sched);
	if (executive->begun)
		loop_run(executive->core);
	else
		shut_down(executive, status);
}

void lifecycle_after_loop(void *argument, bool ran_to_end)
{
	struct executive *executive = argument;
	uint32_t stuck = core_given_up_task(executive->core);

	rights_leave_real_time(&executive->cpu, pthread_self());
	if (stuck != NO_TASK)
		messages_add(executive->setup.messages,
			     "tactus: %s: %s cannot be stopped safely: it is still stuck after %s, "
			     "and no task is more critical; ending the run",
			     executive->setup.set->name,
			     executive->runtime.registry.tasks[stuck]->name,
			     duration_exact(SCHED_STUCK_LIMIT_NS).s);
	shut_down(executive, ran_to_end ? STATUS_GOOD : STATUS_FAILED);
}

enum status lifecycle_measure(struct executive *executive, struct measurement *measurement)
{
	enum status status = core_enter(executive->core);

	if (status)
		return status;
	core_adopt_modes();
	rights_lock_memory(&executive->rights);
	status = measure_host(executive, true, measurement);
	if (!status)
		status = measure_add_guard(executive->setup.set, &measurement->platform,
					   executive->setup.messages);
	core_leave(executive->core);
	return status;
}
