#include "tools/cli/desk/calls.h"

#include <errno.h>
#include <string.h>
#include <sys/epoll.h>

#include "config/base/duration.h"
#include "tools/cli/desk/guard.h"
#include "tools/cli/desk/state.h"

/* A job that asks for the time more often than this is taken to wait for it. */
#define FREE_QUESTIONS 500

/* In a replay: the job's next answer to this call. NULL where it has used them up. */
static const struct answer *recall(struct desk *desk, enum call_kind kind, uint32_t port)
{
	const struct answers *told = caller_is(ROLE_JOB) ? desk->call.told : NULL;
	size_t *place = &desk->call.places[kind == CALL_READ ? CALL_KINDS + port : kind];
	const struct answer *answer = NULL;

	while (told && (answer = answers_next(told->bytes, told->used, place)))
		if (answer->call == kind && answer->port == port)
			break;
	return answer;
}

/*
 * The steps grow, so that a wait takes few of them. Near the budget they shrink, so that a job
 * which means to end within it does.
 */
static void let_time_pass(struct desk_call *call)
{
	int64_t step_ns = max64(call->spent_ns / 4, call->budget_ns / 1000 + 1);

	if (call->questions++ < FREE_QUESTIONS)
		return;
	if (call->spent_ns < call->budget_ns)
		step_ns = min64(step_ns, (call->budget_ns - call->spent_ns + 1) / 2);
	call->spent_ns += step_ns;
	if (call->spent_ns > call->budget_ns + SCHED_GRACE_NS)
		guard_stop();
}

static int64_t present_ns(const struct desk *desk)
{
	return latch_load(&desk->now_ns) + (current_caller ? desk->call.spent_ns : 0);
}

static int64_t now_ns(void *owner)
{
	struct desk *desk = owner;
	const struct answer *answer = recall(desk, CALL_NOW, 0);

	if (answer) {
		desk->call.spent_ns = min64(max64(answer->number, 0), DURATION_MAX_NS) -
				      latch_load(&desk->now_ns);
		return answer->number;
	}
	if (caller_is(ROLE_JOB))
		let_time_pass(&desk->call);
	else if (current_caller)
		desk->has_asked = true;
	return present_ns(desk);
}

static int64_t budget_left_ns(void *owner)
{
	struct desk *desk = owner;
	const struct answer *answer = recall(desk, CALL_BUDGET_LEFT, 0);

	if (answer) {
		desk->call.spent_ns = desk->call.budget_ns -
				      min64(max64(answer->number, 0), desk->call.budget_ns);
		return answer->number;
	}
	let_time_pass(&desk->call);
	return max64(desk->call.budget_ns - desk->call.spent_ns, 0);
}

static int read_port(void *owner, const struct tactus_port *port, void *value, int64_t *age_ns)
{
	struct desk *desk = owner;
	bool is_unordered = current_caller && caller_reads_unordered(port);
	const struct answer *answer =
		is_unordered || age_ns ? recall(desk, CALL_READ, port->index) : NULL;
	int64_t time_ns;
	int error = ports_read(&port->table->file, port->index, value, &time_ns);

	if (is_unordered || (current_caller && age_ns))
		desk->has_asked = true;
	if (answer && answer->number < 0) {
		memset(value, 0, port->size);
		return (int)max64(answer->number, -EHWPOISON);
	}
	if (answer && answer->size)
		memcpy(value, answer + 1, answer->size);
	if (age_ns && (answer || !error))
		*age_ns = answer ? answer->number : max64(present_ns(desk) - time_ns, 0);
	return answer ? 0 : error;
}

static void post_log(void *owner, const struct log_entry *entry)
{
	struct desk *desk = owner;
	struct log_entry timed = *entry;

	timed.event.t_ns = latch_load(&desk->now_ns);
	log_queue_push(&desk->log, &timed);
}

static int activate(void *owner, uint32_t id, int64_t time_ns)
{
	struct desk *desk = owner;
	const struct answer *answer = recall(desk, CALL_ACTIVATE, 0);
	struct sim *sim = desk->sim;

	(void)time_ns;
	if (answer)
		return (int)answer->number;
	if (sim)
		return sim_activate(sim, id, latch_load(&desk->now_ns));
	if (desk->schedule->set->tasks[id].period_ns)
		return -EINVAL;
	return caller_is(ROLE_JOB) || caller_is(ROLE_INIT) ? 0 : -ESHUTDOWN;
}

static int watch(void *owner, struct loaded_task *task)
{
	struct desk *desk = owner;
	int fd = epoll_create1(EPOLL_CLOEXEC);

	if (fd < 0)
		return -errno;
	task->trigger = (struct trigger){ .fd = fd, .is_open = true, .hang_up_is_due = true };
	desk->triggers++;
	return 0;
}

static int64_t shift_releases(void *owner, int64_t shift_ns)
{
	struct desk *desk = owner;
	const struct answer *answer = recall(desk, CALL_SHIFT, 0);
	int64_t most_ns = task_max_shift_ns(current_caller->binding->model);

	if (answer)
		return answer->number;
	return desk->sim ? sim_shift_releases(desk->sim, shift_ns)
			 : min64(max64(shift_ns, -most_ns), most_ns);
}

/* The simulator plays these back, and so holds each to its lock budget. */
static void note_taken(struct desk_call *call, int32_t resource)
{
	struct performance *performance = &call->task->performance;

	if (performance->hold_count < ARRAY_SIZE(performance->holds))
		performance->holds[performance->hold_count++] =
			(struct cue){ CUE_HOLD,	 current_caller->binding->task->id,
				      EVERY_JOB, call->spent_ns,
				      NEVER,	 resource };
}

static void note_given_back(struct desk_call *call, int32_t resource)
{
	struct performance *performance = &call->task->performance;

	for (struct cue *hold = performance->holds;
	     hold < performance->holds + performance->hold_count; hold++) {
		if (hold->resource != resource || hold->length_ns != NEVER)
			continue;
		hold->length_ns = call->spent_ns - hold->at_ns;
		if (!hold->length_ns)
			*hold = performance->holds[--performance->hold_count];
		return;
	}
}

static int lock(void *owner, struct tactus_resource *resource)
{
	struct desk *desk = owner;

	if (!caller_is(ROLE_JOB))
		return pi_lock_take(&resource->lock);

	const struct answer *answer = recall(desk, CALL_LOCK, 0);
	int result = running_job_try_take(&desk->call.job, resource);

	if (result == -EBUSY)
		result =
			running_job_end_wait(&desk->call.job, pi_lock_wait(&resource->lock, NEVER));
	if (lock_was_taken(result))
		note_taken(&desk->call, resource->id);
	return answer ? (int)answer->number : result;
}

static int unlock(void *owner, struct tactus_resource *resource)
{
	struct desk *desk = owner;

	if (!pi_lock_is_mine(&resource->lock))
		return -EPERM;
	if (caller_is(ROLE_JOB)) {
		running_job_give_back(&desk->call.job, resource);
		note_given_back(&desk->call, resource->id);
	} else {
		pi_lock_give_back(&resource->lock);
	}
	return 0;
}

static void suspend_interrupts(void *owner)
{
	struct desk *desk = owner;

	if (!desk->call.job.suspensions++)
		note_taken(&desk->call, RESOURCE_INTERRUPTS);
}

static void resume_interrupts(void *owner)
{
	struct desk *desk = owner;

	if (desk->call.job.suspensions && !--desk->call.job.suspensions)
		note_given_back(&desk->call, RESOURCE_INTERRUPTS);
}

const struct runtime_calls desk_calls = {
	.post_log = post_log,
	.activate = activate,
	.watch = watch,
	.shift_releases = shift_releases,
	.budget_left_ns = budget_left_ns,
	.lock = lock,
	.unlock = unlock,
	.suspend_interrupts = suspend_interrupts,
	.resume_interrupts = resume_interrupts,
	.now_ns = now_ns,
	.read = read_port,
};
