#include "executive/run/supervisor.h"

#include <poll.h>
#include <unistd.h>

#include "executive/core/interpose/handlers.h"
#include "executive/core/stand_ins.h"
#include "executive/host/debugger.h"
#include "executive/run/chain_watch.h"
#include "executive/run/crew.h"
#include "executive/run/debugging.h"
#include "executive/run/log_forward.h"
#include "executive/run/reloader.h"
#include "executive/run/requests.h"
#include "executive/run/stuck.h"

#define POLL_MS 10
/* For open jobs, or an `init`, after executive_stop(). */
#define STOP_GRACE_NS NS_PER_S
#define OVERDUE_NS (100 * NS_PER_MS)
#define ROUND_NS (100 * NS_PER_MS)

/* The monotonic time after which open jobs are no longer waited for. */
static int64_t patience_ends_ns(const struct executive *executive, int64_t so_far_ns)
{
	const struct executive_setup *setup = &executive->setup;
	int64_t longest_ns = 0;

	if (executive->stop_requested)
		return min64(so_far_ns, monotonic_ns() + STOP_GRACE_NS);
	if (so_far_ns <= monotonic_ns() && debugging_is_going_on(executive))
		return monotonic_ns() + SCHED_GRACE_NS;
	if (so_far_ns != NEVER || !executive->begun || setup->horizon_ns == NEVER)
		return so_far_ns;
	for_each_task(task, setup->set)
		longest_ns = max64(longest_ns, task->budget_ns);
	return runtime_epoch_ns(&executive->runtime) + setup->horizon_ns + longest_ns +
	       SCHED_GRACE_NS;
}

static void lose_patience(struct executive *executive)
{
	executive->out_of_patience = true;
	crew_rouse(executive);
	for_each_member(member, executive) core_interrupt(member->core);
}

static void attend_to_run(struct executive *executive)
{
	const struct executive_listener *listener = &executive->setup.listener;

	if (listener->on_progress &&
	    runtime_now_ns(&executive->runtime) <= channel_due_ns(executive->channel) + OVERDUE_NS)
		listener->on_progress(listener->context);
	log_forward(executive);
	chain_watch_poll(executive);
	channel_note_steering(executive->channel, executive->steering.rate_ppb);
	channel_note_own_time(executive->channel, runtime_now_ns(&executive->runtime));
	channel_follow_wall_clock(executive->channel);
	for_each_member(member, executive) stand_ins_top_up(member->core);
}

/* What a debugger or a library may have changed. Returns when to look again. */
static int64_t check_process(struct executive *executive)
{
	bool is_traced = debugger_is_attached(getpid());

	for_each_member(member, executive) core_note_traced(member->core, is_traced);
	handlers_renew();
	return monotonic_ns() + ROUND_NS;
}

static enum status abandon(struct executive *executive, enum status status)
{
	executive->abandoned = true;
	return status;
}

enum status supervisor_run(struct executive *executive)
{
	struct pollfd waits[] = { { executive->news_fd, POLLIN, 0 },
				  { executive->control_fd, POLLIN, 0 } };
	int64_t patience_ns = NEVER, next_check_ns = 0;

	while (!executive->finished) {
		if (poll(waits, ARRAY_SIZE(waits), POLL_MS) > 0)
			requests_serve(executive);
		if (executive->stuck) {
			stuck_end_run(executive);
			return abandon(executive, STATUS_FAILED);
		}
		if (executive->begun)
			attend_to_run(executive);
		if (executive->begun && monotonic_ns() >= next_check_ns)
			next_check_ns = check_process(executive);
		patience_ns = patience_ends_ns(executive, patience_ns);
		if (monotonic_ns() < patience_ns || executive->stage == STAGE_FINI)
			continue;
		/*
		 * Nothing can stop a proof or a library's constructor, and no `fini` is owed yet.
		 */
		if (executive->stage == STAGE_SET_UP)
			return abandon(executive, STATUS_GOOD);
		lose_patience(executive);
	}
	executive->abandoned = !crew_join(executive);
	reloader_finish(executive);
	log_forward(executive);
	if (executive->begun) {
		chain_watch_poll(executive);
		channel_note_own_time(executive->channel, runtime_now_ns(&executive->runtime));
	}
	channel_end(executive->channel, runtime_now_ns(&executive->runtime));
	return executive->status;
}
