#include "tools/cli/desk/desk.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "config/base/program.h"
#include "executive/task/api.h"
#include "executive/task/code/code_map.h"
#include "executive/task/code/library_file.h"
#include "executive/task/library.h"
#include "tools/cli/desk/calls.h"
#include "tools/cli/desk/state.h"

/* When a call counts as endless. A task that has been so before gets less, to save time. */
#define BUDGETS_ALLOWED 20
#define LEAST_LIMIT_NS (200 * NS_PER_MS)
#define LEAST_LIMIT_AGAIN_NS (3 * NS_PER_MS)
#define INIT_LIMIT_NS (10 * NS_PER_S)
#define FINI_LIMIT_NS (2 * NS_PER_S)

/* Each keeps some mappings and a descriptor until the process ends. */
#define MOST_COPIES 1000

static void do_nothing(void)
{
}

static void tell_value(void *context, const struct event *event, const void *value)
{
	const struct desk *desk = context;
	struct record record;

	record.event = *event;
	record.data = value;
	desk->setup.take(desk->setup.context, &record);
}

static enum status create_ports(struct desk *desk)
{
	const struct taskset *set = desk->setup.set;
	struct port_table *table = &desk->runtime.ports;
	int fd = memfd_create("tactus-ports", MFD_CLOEXEC);
	int error = fd < 0 ? -errno : ports_create(&table->file, fd, set);

	if (error)
		return messages_fail(&standard_error, STATUS_HOST_REFUSED,
				     "tactus: cannot create the ports: %s", strerror(-error));
	close(fd);
	port_table_init(table, set, desk->schedule->bindings);
	table->on_publish = tell_value;
	table->context = desk;
	desk->drafts = must_calloc(set->partition_count + 1, sizeof(char *));
	for (uint32_t i = 0; i <= set->partition_count; i++) {
		const char *partition = i < set->partition_count ? set->partitions[i] : NULL;

		desk->drafts[i] = must_calloc(port_table_drafts_size(set, partition) + 1, 1);
		port_table_place_drafts(table, set, partition, desk->drafts[i]);
	}
	return STATUS_GOOD;
}

/* A binding before this one that has a copy of the same library for the same partition, or NULL. */
static struct library_file *find_copy(const struct desk *desk, const struct binding *binding)
{
	for (const struct binding *other = desk->schedule->bindings; other < binding; other++)
		if (other->model->library && other->task->file &&
		    other->model->partition == binding->model->partition &&
		    !strcmp(other->model->library, binding->model->library))
			return other->task->file;
	return NULL;
}

static enum status load_partition(struct desk *desk, const char *partition)
{
	for (uint32_t i = 0; i < desk->setup.set->task_count; i++) {
		const struct binding *binding = &desk->schedule->bindings[i];

		if (binding->model->partition != partition || !binding->model->library ||
		    desk->tasks[i].is_stub)
			continue;

		struct library_file *shared = find_copy(desk, binding);

		binding->task->file = shared ? shared : library_file_copy(binding->model->library);
		binding->task->function = NULL;
		desk->copies += !shared;
	}
	return library_load(desk->schedule, &desk->runtime, partition, &standard_error);
}

static enum status load(struct desk *desk)
{
	const struct taskset *set = desk->setup.set;
	struct rlimit descriptors;

	if (set->partition_count && !getrlimit(RLIMIT_NOFILE, &descriptors)) {
		descriptors.rlim_cur = descriptors.rlim_max;
		setrlimit(RLIMIT_NOFILE, &descriptors);
	}

	enum status status = library_load(desk->schedule, &desk->runtime, NULL, &standard_error);

	for (uint32_t i = 0; i < set->partition_count; i++) {
		enum status own = load_partition(desk, set->partitions[i]);

		status = status ? status : own;
	}
	return status;
}

enum status desk_open(const struct desk_setup *setup, struct desk **opened)
{
	struct desk *desk = *opened = must_calloc(1, sizeof(*desk));
	struct taskset *set = setup->set;

	desk->setup = *setup;
	desk->runtime = (struct runtime){ .path = set->path,
					  .epoch_ns = &desk->epoch_ns,
					  .calls = &desk_calls,
					  .owner = desk,
					  .is_debugged = true };
	desk->call.job.runtime = &desk->runtime;
	desk->schedule = must_have(schedule_create(set));
	desk->tasks = must_calloc(set->task_count, sizeof(*desk->tasks));
	api_attach(&desk->runtime);
	exit_if_refused(schedule_bind(desk->schedule, &desk->runtime, NULL, &standard_error));
	exit_if_refused(create_ports(desk));
	exit_if_refused(code_map_scan(&standard_error));
	exit_if_refused(guard_start());
	for (uint32_t i = 0; i < set->task_count; i++) {
		desk->tasks[i].is_stub = setup->stubs && setup->stubs[i];
		if (desk->tasks[i].is_stub)
			desk->schedule->bindings[i].task->function = do_nothing;
		if (set->is_recorded && set->tasks[i].library)
			desk->tasks[i].answers = must_calloc(1, sizeof(struct answers));
	}
	return load(desk);
}

void desk_set_time(struct desk *desk, int64_t now_ns)
{
	latch_store(&desk->now_ns, now_ns);
}

void desk_forward_log(struct desk *desk)
{
	struct log_entry entry;

	for (int left = LOG_SLOTS; left && log_queue_pop(&desk->log, &entry); left--) {
		struct record record = { .event = entry.event };

		log_render(&entry, record.text);
		desk->setup.take(desk->setup.context, &record);
	}

	uint32_t lost = desk->log.lost ? log_queue_take_lost(&desk->log) : 0;

	if (lost) {
		struct record record = { .event = event_make(EVENT_LOST, latch_load(&desk->now_ns),
							     NO_TASK, NO_JOB) };

		record.event.refused.count = lost;
		desk->setup.take(desk->setup.context, &record);
	}
}

static void call_init_or_fini(void *task)
{
	(caller_is(ROLE_INIT) ? ((struct loaded_task *)task)->init
			      : ((struct loaded_task *)task)->fini)();
}

static enum status run_init_or_fini(struct desk *desk, const struct binding *binding,
				    enum role role)
{
	struct loaded_task *task = binding->task;
	struct caller caller = { .binding = binding, .role = role, .messages = &standard_error };

	if (!(role == ROLE_INIT ? task->init : task->fini))
		return STATUS_GOOD;
	desk->call.spent_ns = 0;
	desk->has_asked = false;
	current_caller = &caller;

	struct guard_result result = guard_call(
		&(struct guarded_call){ call_init_or_fini, task, (uintptr_t)task->function,
					role == ROLE_INIT ? INIT_LIMIT_NS : FINI_LIMIT_NS });

	current_caller = NULL;
	exit_if_refused(code_map_scan(&standard_error));
	desk_forward_log(desk);
	call_report_failure(&standard_error, desk->runtime.path, task->name,
			    role == ROLE_INIT ? "init" : "fini",
			    &(struct call_result){ .outcome = result.outcome,
						   .signal = result.signal,
						   .exit_status = result.exit_status,
						   .site = result.site });
	if (result.outcome != OUTCOME_DONE)
		return STATUS_FAILED;
	port_table_publish_drafts(task, NO_JOB, latch_load(&desk->now_ns));
	return caller.failure == STATUS_INIT_FAILED ? STATUS_FAILED : caller.failure;
}

static enum status run_init(struct desk *desk, const struct binding *binding)
{
	enum status status = run_init_or_fini(desk, binding, ROLE_INIT);

	binding->task->needs_fini = !status;
	return status;
}

static enum status run_inits_of(struct desk *desk, const char *partition)
{
	enum status status = STATUS_GOOD;

	for (uint32_t i = 0; !status && i < desk->setup.set->task_count; i++)
		if (desk->setup.set->tasks[i].partition == partition)
			status = run_init(desk, &desk->schedule->bindings[i]);
	return status;
}

/* As in a run, a partition has all its inits when its first task's turn comes. */
enum status desk_run_inits(struct desk *desk)
{
	enum status status = STATUS_GOOD;

	for (uint32_t i = 0; !status && i < desk->setup.set->task_count; i++) {
		const struct binding *binding = &desk->schedule->bindings[i];

		if (!binding->model->partition)
			status = run_init(desk, binding);
		else if (!binding->task->needs_fini)
			status = run_inits_of(desk, binding->model->partition);
	}
	return status;
}

enum status desk_restart(struct desk *desk, const char *partition)
{
	for (uint32_t i = 0; i < desk->setup.set->task_count; i++) {
		struct loaded_task *task = desk->schedule->bindings[i].task;

		if (desk->setup.set->tasks[i].partition != partition)
			continue;
		if (task->trigger.is_open)
			close(task->trigger.fd);
		task->trigger.is_open = task->needs_fini = false;
		task->state = NULL;
		port_table_discard_drafts(task);
	}
	if (desk->copies < MOST_COPIES) {
		enum status status = load_partition(desk, partition);

		if (status)
			return status;
		if (desk->copies >= MOST_COPIES)
			say("tactus: warning: after so many restarts, later ones call `init` but "
			    "leave the library's variables as they are");
	}
	return run_inits_of(desk, partition);
}

enum status desk_run_finis(struct desk *desk)
{
	enum status status = STATUS_GOOD;

	for (uint32_t i = desk->setup.set->task_count; i--;)
		if (desk->schedule->bindings[i].task->needs_fini &&
		    run_init_or_fini(desk, &desk->schedule->bindings[i], ROLE_FINI))
			status = STATUS_FAILED;
	return status;
}

static void call_job(void *argument)
{
	const struct desk_job *job = argument;
	const struct loaded_task *task = current_caller->binding->task;

	if (job->with_reset && task->reset)
		task->reset();
	if (!job->only_reset)
		task->function();
}

static void begin_call(struct desk *desk, const struct desk_job *job)
{
	struct desk_call *call = &desk->call;

	call->task = &desk->tasks[job->task];
	call->task->performance.hold_count = 0;
	call->budget_ns = desk->setup.set->tasks[job->task].budget_ns;
	call->spent_ns = call->questions = 0;
	call->told = job->told;
	if (job->told)
		memset(call->places, 0,
		       (CALL_KINDS + desk->setup.set->port_count) * sizeof(*call->places));
	if (call->task->answers)
		answers_clear(call->task->answers);
}

struct guard_result desk_run_job(struct desk *desk, const struct desk_job *job)
{
	const struct binding *binding = &desk->schedule->bindings[job->task];
	struct desk_task *task = &desk->tasks[job->task];
	struct caller caller = { .binding = binding,
				 .role = ROLE_JOB,
				 .job = job->job,
				 .release_ns = job->release_ns,
				 .deadline_ns = job->deadline_ns,
				 .answers = task->answers };

	begin_call(desk, job);
	if (!binding->task->function)
		return (struct guard_result){ .outcome = OUTCOME_DONE };
	current_caller = &caller;

	struct guard_result result = guard_call(&(struct guarded_call){
		call_job, (void *)job, (uintptr_t)binding->task->function,
		max64(sat_mul(binding->model->budget_ns, BUDGETS_ALLOWED),
		      task->has_run_away ? LEAST_LIMIT_AGAIN_NS : LEAST_LIMIT_NS) });

	current_caller = NULL;
	running_job_release_all(&desk->call.job, result.outcome != OUTCOME_DONE);
	task->has_run_away |= result.outcome == OUTCOME_KILLED;
	if (result.site)
		task->site = *result.site;
	else
		task->site = (struct stop_site){ 0 };
	desk_forward_log(desk);
	return result;
}

static bool find_library(const void *unused, uint32_t id, struct library_entry *library)
{
	(void)unused;
	for (size_t i = 0; i < code_map_count(); i++) {
		if (code_map_at(i)->library->id == id) {
			*library = *code_map_at(i)->library;
			return true;
		}
	}
	return false;
}

const struct stack *desk_stack_of(const struct record *record)
{
	return stack_from((struct library_source){ find_library, NULL }, record);
}
