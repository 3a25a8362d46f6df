#include "executive/run/executive.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "config/base/allocate.h"
#include "executive/core/stop/signals.h"
#include "executive/run/admission.h"
#include "executive/run/calls.h"
#include "executive/run/chain_watch.h"
#include "executive/run/crew.h"
#include "executive/run/lifecycle.h"
#include "executive/run/state.h"
#include "executive/run/stuck.h"
#include "executive/run/supervisor.h"
#include "executive/task/api.h"
#include "executive/task/code/code_map.h"

static struct executive *allocate_executive(const struct executive_setup *setup)
{
	struct executive *executive = calloc(1, sizeof(*executive));

	if (!executive)
		return NULL;
	executive->setup = *setup;
	executive->name_fd = executive->control_fd = executive->ports_fd = executive->news_fd = -1;
	for (size_t i = 0; i < ARRAY_SIZE(executive->cpus); i++)
		executive->cpus[i] = NO_CPU;
	executive->rights = NO_RIGHTS;
	executive->epoch_ns = LATCH_OF(NEVER);
	executive->runtime.path = setup->set->path;
	executive->runtime.is_debugged = setup->debug;
	executive->runtime.epoch_ns = &executive->epoch_ns;
	executive->runtime.calls = &executive_calls;
	executive->runtime.owner = executive;
	return executive;
}

/* `folder` is NULL for a measurement. */
static enum status claim_host(struct executive *executive, const char *folder)
{
	const struct executive_setup *setup = &executive->setup;

	if (cpu_claim(executive->cpus, setup->set, folder, setup->force, setup->messages))
		return STATUS_HOST_REFUSED;
	rights_prepare(&executive->rights, setup->set->priority, setup->messages);
	executive->rights.is_waived = setup->debug;
	return STATUS_GOOD;
}

static enum status open_folder(struct executive *executive)
{
	const struct executive_setup *setup = &executive->setup;
	char *folder = executive->folder;

	if (folder_for_writing(folder, setup->messages) ||
	    channel_claim(folder, setup->set->name, setup->messages, &executive->name_fd) ||
	    claim_host(executive, folder))
		return STATUS_HOST_REFUSED;
	executive->channel = channel_create(folder, setup->set, setup->messages);
	return executive->channel ? STATUS_GOOD : STATUS_HOST_REFUSED;
}

static bool add_member(struct executive *executive, const struct schedule *schedule)
{
	uint32_t place = executive->crew_size;
	struct member *member = &executive->crew[place];
	struct core_setup setup = {
		.place = place,
		.cpu = &executive->cpus[place],
		.rights = &executive->rights,
		.runtime = &executive->runtime,
		.channel = executive->channel,
		.inbox = executive->inbox,
		.steering = &executive->steering,
		.script = &executive->setup.script,
		.horizon_ns = executive->setup.horizon_ns,
		.is_recorded = executive->setup.set->is_recorded,
		.stop_requested = &executive->stop_requested,
		.is_shut_down = &executive->is_shut_down,
		.out_of_patience = &executive->out_of_patience,
		.on_shutdown = lifecycle_on_shutdown,
		.on_stuck = stuck_report,
		.after_loop = lifecycle_after_loop,
		.context = member,
		.messages = executive->setup.messages,
	};

	member->executive = executive;
	member->cpu = setup.cpu;
	sem_init(&member->asked, 0, 0);
	sem_init(&member->answered, 0, 0);
	member->core = core_create(&setup, &schedule->cpus[place]);
	executive->crew_size += member->core != NULL;
	return member->core;
}

static enum status create_crew(struct executive *executive)
{
	uint32_t count = taskset_places(executive->setup.set);
	struct schedule *schedule = schedule_create(executive->setup.set);

	executive->inbox = inbox_create(TASKSET_MAX_TASKS);
	executive->crew = allocate(count, sizeof(struct member));

	bool good = schedule && executive->inbox && executive->crew;

	if (!good)
		(void)messages_out_of_memory(executive->setup.messages);
	while (good && executive->crew_size < count)
		good = add_member(executive, schedule);
	if (!executive->crew_size)
		schedule_destroy(schedule);
	return good ? STATUS_GOOD : STATUS_HOST_REFUSED;
}

static void record_value(void *context, const struct event *event, const void *value)
{
	struct executive *executive = context;
	struct event told = *event;

	told.t_ns = runtime_time_ns(&executive->runtime, event->t_ns);
	if (event->job == NO_JOB)
		channel_write_value(executive->channel, &told, value);
	else
		lane_write_data(channel_lane(executive->channel,
					     executive->runtime.registry.tasks[event->task]->place),
				&told, value);
}

static enum status create_tasks(struct executive *executive)
{
	const struct messages *messages = executive->setup.messages;
	struct schedule *schedule = executive_schedule(executive);
	struct runtime *runtime = &executive->runtime;
	enum status status = schedule_bind(schedule, runtime, NULL, messages);

	if (status)
		return status;
	executive->drafts = allocate(port_table_drafts_size(schedule->set, NULL), 1);
	if (!executive->drafts)
		return messages_out_of_memory(messages);
	port_table_init(&runtime->ports, schedule->set, schedule->bindings);
	runtime->ports.on_publish =
		schedule->set->is_recorded && executive->channel ? record_value : NULL;
	runtime->ports.context = executive;
	port_table_place_drafts(&runtime->ports, schedule->set, NULL, executive->drafts);
	executive->triggers = triggers_create(runtime, executive->inbox, messages);
	return executive->triggers ? code_map_scan(messages) : STATUS_HOST_REFUSED;
}

static enum status create_partitions(struct executive *executive)
{
	const struct executive_setup *setup = &executive->setup;

	for (uint32_t i = 0; i < setup->set->partition_count; i++) {
		executive->partitions[i] = partition_create(&(struct partition_setup){
			.set = setup->set,
			.name = setup->set->partitions[i],
			.set_path = setup->set_path,
			.launcher_path = setup->launcher_path,
			.runtime = &executive->runtime,
			.triggers = executive->triggers,
			.channel = executive->channel,
			.cpus = executive->cpus,
			.rights = &executive->rights,
			.out_of_patience = &executive->out_of_patience,
			.messages = setup->messages,
		});
		if (!executive->partitions[i])
			return STATUS_HOST_REFUSED;
	}
	return STATUS_GOOD;
}

static enum status build(struct executive *executive, bool only_measures)
{
	if (!api_attach(&executive->runtime))
		return messages_fail(
			executive->setup.messages, STATUS_HOST_REFUSED,
			"tactus: this process has an executive already; destroy that one first");
	signals_claim();
	executive->has_signals = true;

	enum status status = only_measures ? claim_host(executive, NULL) : open_folder(executive);

	if (!status)
		status = create_crew(executive);
	if (!status)
		status = create_tasks(executive);
	return status ? status : create_partitions(executive);
}

static enum status create(const struct executive_setup *setup, bool only_measures,
			  struct executive **created)
{
	*created = NULL;
	if (!admission_allows_policy(setup->set, setup->messages))
		return STATUS_BAD_INPUT;

	struct executive *executive = allocate_executive(setup);

	if (!executive)
		return messages_out_of_memory(setup->messages);

	enum status status = build(executive, only_measures);

	if (status)
		executive_destroy(executive);
	else
		*created = executive;
	return status;
}

enum status executive_create(const struct executive_setup *setup, struct executive **executive)
{
	return create(setup, false, executive);
}

static enum status listen_for_requests(struct executive *executive)
{
	const struct executive_setup *setup = &executive->setup;

	executive->control_fd =
		control_listen(executive->folder, setup->set->name, setup->control_group);
	executive->news_fd = eventfd(0, EFD_CLOEXEC);
	if (executive->control_fd >= 0 && executive->news_fd >= 0)
		return STATUS_GOOD;
	return messages_fail(setup->messages, STATUS_HOST_REFUSED,
			     "tactus: cannot create a socket in %s: %s; set TACTUS_RUNTIME_DIR to "
			     "a folder of your own",
			     executive->folder,
			     strerror(executive->control_fd < 0 ? -executive->control_fd : errno));
}

static enum status withdraw(struct executive *executive, enum status status)
{
	if (executive->control_fd >= 0)
		control_remove(executive->folder, executive->setup.set->name);
	channel_withdraw_draft(executive->channel);
	return status;
}

enum status executive_run(struct executive *executive)
{
	enum status status = listen_for_requests(executive);

	if (!status)
		status = lifecycle_start(executive, lifecycle_run, executive);
	return status ? withdraw(executive, status) : executive_resume(executive);
}

enum status executive_resume(struct executive *executive)
{
	return withdraw(executive, supervisor_run(executive));
}

void executive_stop(struct executive *executive)
{
	executive->stop_requested = true;
	crew_rouse(executive);
}

void executive_note_continued(struct executive *executive)
{
	for_each_member(member, executive) core_note_continued(member->core);
}

bool executive_was_abandoned(const struct executive *executive)
{
	return executive->abandoned;
}

static void destroy_schedule(const struct executive *executive, struct schedule *schedule)
{
	struct taskset *set = schedule ? schedule->set : NULL;

	schedule_destroy(schedule);
	if (set != executive->setup.set)
		taskset_free(set);
}

static void destroy_crew(struct executive *executive)
{
	struct schedule *schedule = executive->crew_size ? executive_schedule(executive) : NULL;

	for (uint32_t place = 0; place < executive->crew_size; place++) {
		sched_destroy(executive->crew[place].first_sched);
		core_destroy(executive->crew[place].core);
	}
	free(executive->crew);
	destroy_schedule(executive, schedule);
	destroy_schedule(executive, executive->stale);
}

void executive_destroy(struct executive *executive)
{
	if (!executive || executive->abandoned || executive->reloader.joinable)
		return;

	const int fds[] = { executive->control_fd, executive->ports_fd, executive->news_fd,
			    executive->name_fd };

	api_detach(&executive->runtime);
	if (executive->has_signals)
		signals_release();
	triggers_destroy(executive->triggers);
	for (size_t i = 0; i < ARRAY_SIZE(executive->partitions); i++)
		partition_destroy(executive->partitions[i]);
	destroy_crew(executive);
	if (executive->inbox)
		inbox_destroy(executive->inbox);
	chain_watch_free(&executive->chain_watch);
	channel_destroy(executive->channel);
	runtime_free(&executive->runtime);
	free(executive->drafts);
	rights_release(&executive->rights);
	for (size_t i = 0; i < ARRAY_SIZE(executive->cpus); i++)
		cpu_release(&executive->cpus[i]);
	for (size_t i = 0; i < ARRAY_SIZE(fds); i++)
		if (fds[i] >= 0)
			close(fds[i]);
	free(executive);
}

struct measuring {
	struct executive *executive;
	struct measurement *measurement;
};

static void measure_on_core(void *argument)
{
	struct measuring *measuring = argument;

	measuring->executive->status =
		lifecycle_measure(measuring->executive, measuring->measurement);
}

enum status executive_measure(const struct executive_setup *setup, struct measurement *measurement)
{
	struct measuring measuring = { NULL, measurement };
	enum status status = create(setup, true, &measuring.executive);

	if (!status)
		status = lifecycle_start(measuring.executive, measure_on_core, &measuring);
	if (!status) {
		crew_join(measuring.executive);
		status = measuring.executive->status;
	}
	executive_destroy(measuring.executive);
	return status;
}
