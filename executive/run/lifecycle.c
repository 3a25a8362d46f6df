#include "executive/run/lifecycle.h"

#include <fenv.h>
#include <sys/eventfd.h>

#include "config/base/duration.h"
#include "executive/core/loop.h"
#include "executive/core/stand_ins.h"
#include "executive/run/admission.h"
#include "executive/run/announce.h"
#include "executive/run/chain_watch.h"
#include "executive/run/crew.h"
#include "executive/run/init_fini.h"
#include "executive/run/measure.h"
#include "executive/task/library.h"

/* Time 0 lies this far ahead for each CPU, so that the first release is timed like every other. */
#define LEAD_NS NS_PER_MS

static void follow(void *argument)
{
	struct member *member = argument;

	crew_serve(member);
	if (member->executive->begun)
		loop_run(member->core);
}

enum status lifecycle_start(struct executive *executive, void (*lead)(void *argument),
			    void *argument)
{
	enum status status = STATUS_GOOD;

	while (!status && executive->followers + 1 < executive->crew_size) {
		struct member *member = &executive->crew[executive->followers + 1];

		status = core_start(member->core, follow, member);
		executive->followers += !status;
	}
	if (!status)
		status = core_start(executive->crew->core, lead, argument);
	if (status) {
		crew_dismiss(executive);
		crew_join(executive);
	}
	return status;
}

/* The threads that it starts, its own and the libraries', inherit the CPUs that it has here. */
static enum status enter_core(struct member *member, void *unused)
{
	(void)unused;
	sched_setaffinity(0, sizeof(member->cpu->others), &member->cpu->others);

	enum status status = core_enter(member->core);

	member->has_entered = !status;
	return status;
}

static enum status leave_core(struct member *member, void *unused)
{
	(void)unused;
	if (member->has_entered)
		core_leave(member->core);
	return STATUS_GOOD;
}

/* A library's constructor may have set floating-point modes, on the leader's thread. */
static enum status take_modes(struct member *member, void *modes)
{
	(void)member;
	fesetenv(modes);
	core_adopt_modes();
	return STATUS_GOOD;
}

static void share_modes(struct executive *executive)
{
	fenv_t modes;

	fegetenv(&modes);
	crew_call_all(executive, take_modes, &modes);
}

/* Asks for real time and gives it back, so that a refusal is known before any `init` has run. */
static enum status try_rights(struct executive *executive)
{
	rights_enter_real_time(&executive->rights, executive->cpus);
	rights_leave_real_time(executive->cpus, pthread_self());
	rights_reserve_descriptors();
	rights_lock_memory(&executive->rights);
	return rights_report(&executive->rights, executive->setup.require_rt,
			     executive->setup.messages);
}

/* All that comes before the inits. Those may activate a task already, which takes a scheduler. */
static enum status prepare(struct executive *executive)
{
	const struct messages *messages = executive->setup.messages;
	struct schedule *schedule = executive_schedule(executive);
	enum status status = library_load(schedule, &executive->runtime, NULL, messages);

	for (uint32_t i = 0; i < schedule->set->partition_count; i++)
		library_keep_files(schedule, schedule->set->partitions[i]);
	share_modes(executive);
	if (!status)
		status = admission_decide(executive);
	if (!status)
		status = schedule_divide(schedule, &executive->runtime, messages);
	if (!status)
		status = chain_watch_announce(executive, schedule, messages);
	if (!status)
		status = try_rights(executive);
	if (!status)
		status = ports_file_create(&executive->runtime.ports.file, executive->folder,
					   schedule->set, messages, &executive->ports_fd);
	for_each_member(member, executive)
	{
		if (!status)
			member->first_sched =
				core_create_sched(member->core, core_schedule(member->core), false);
		if (!status && !member->first_sched)
			status = messages_out_of_memory(messages);
	}
	return status;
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

static enum status activate(struct member *member, void *unused)
{
	(void)unused;
	core_activate(member->core, core_schedule(member->core), member->first_sched);
	member->first_sched = NULL;
	return STATUS_GOOD;
}

static enum status start_stand_ins(struct member *member, void *unused)
{
	(void)unused;
	return stand_ins_start(member->core);
}

static enum status enter_real_time(struct member *member, void *unused)
{
	(void)unused;
	rights_enter_real_time(&member->executive->rights, member->cpu);
	return STATUS_GOOD;
}

static void begin_jobs(struct executive *executive)
{
	crew_call_all(executive, enter_real_time, NULL);

	int64_t epoch_ns = monotonic_ns() + LEAD_NS * executive->crew_size;

	latch_store(&executive->epoch_ns, epoch_ns);
	for (uint32_t i = 0; i < executive->setup.set->partition_count; i++)
		partition_tell_epoch(executive->partitions[i]);
	channel_begin(executive->channel, epoch_ns);
	executive->begun = true;
	crew_dismiss(executive);
}

/* The run has `begun` afterwards, unless it has failed or was stopped. */
static enum status start(struct executive *executive)
{
	enum status status = init_fini_run_inits(executive);
	bool wanted = !status && !executive->stop_requested;

	if (wanted)
		status = triggers_start(executive->triggers, executive->setup.messages);
	if (wanted && !status)
		status = lock_memory_again(executive);
	crew_call_all(executive, activate, NULL);
	if (!wanted || status)
		return status;
	status = crew_call_all(executive, start_stand_ins, NULL);
	if (!status)
		status = become_ready(executive);
	if (!status)
		begin_jobs(executive);
	return status;
}

static enum status close_partitions(struct member *member, void *unused)
{
	const struct executive *executive = member->executive;

	(void)unused;
	for (uint32_t i = 0; i < executive->setup.set->partition_count; i++)
		if (partition_place(executive->partitions[i]) == member_place(member))
			partition_close(executive->partitions[i], core_handover(member->core));
	return STATUS_GOOD;
}

static void shut_down(struct executive *executive, enum status status)
{
	triggers_stop(executive->triggers);
	init_fini_run_finis(executive, true);
	crew_call_all(executive, close_partitions, NULL);
	crew_call_all(executive, leave_core, NULL);
	crew_dismiss(executive);
	executive->status = status;
	executive->finished = true;
	eventfd_write(executive->news_fd, 1);
}

void lifecycle_run(void *argument)
{
	struct executive *executive = argument;
	enum status status = crew_call_all(executive, enter_core, NULL);

	if (!status)
		status = prepare(executive);
	if (!status)
		status = start(executive);
	if (executive->begun)
		loop_run(executive->crew->core);
	else
		shut_down(executive, status);
}

void lifecycle_on_shutdown(void *argument)
{
	struct executive *executive = ((struct member *)argument)->executive;

	executive->is_shut_down = true;
	crew_rouse(executive);
}

/* A member answers only once its loop has ended. */
static enum status report_given_up_task(struct member *member, void *unused)
{
	const struct executive *executive = member->executive;
	uint32_t stuck = core_given_up_task(member->core);

	(void)unused;
	if (stuck != NO_TASK)
		messages_add(executive->setup.messages,
			     "tactus: %s: %s cannot be stopped safely: it is still stuck after %s, "
			     "and no task %sis more critical; ending the run",
			     executive->setup.set->name,
			     executive->runtime.registry.tasks[stuck]->name,
			     duration_exact(SCHED_STUCK_LIMIT_NS).s,
			     executive->crew_size > 1 ? "on its CPU " : "");
	return STATUS_GOOD;
}

void lifecycle_after_loop(void *argument)
{
	struct member *member = argument;
	struct executive *executive = member->executive;

	rights_leave_real_time(member->cpu, pthread_self());
	member->has_ended = true;
	/* That it waits for the others now is no hang. */
	if (executive->crew_size > 1)
		lane_note_due(channel_lane(executive->channel, member_place(member)), 0, NEVER);
	if (member_place(member)) {
		crew_serve(member);
		return;
	}
	crew_call_all(executive, report_given_up_task, NULL);
	shut_down(executive, executive->is_shut_down ? STATUS_FAILED : STATUS_GOOD);
}

enum status lifecycle_measure(struct executive *executive, struct measurement *measurement)
{
	enum status status = crew_call_all(executive, enter_core, NULL);

	share_modes(executive);
	rights_lock_memory(&executive->rights);
	if (!status)
		status = measure_host(executive, true, measurement);
	if (!status)
		status = measure_add_guard(executive->setup.set, &measurement->platform,
					   executive->setup.messages);
	crew_call_all(executive, leave_core, NULL);
	crew_dismiss(executive);
	return status;
}
