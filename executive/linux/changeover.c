/* Publishes a reloaded program to the real-time thread, which takes it over when it is idle. */
#include <urcu/urcu-qsbr.h>

#include "executive/linux/reload.h"

#define BASE_COST_NS (20 * NS_PER_US)
#define COST_PER_TASK_NS 500
/* After that, a gap that is too short will do, and the host is blamed for the delay. */
#define CHOOSY_NS NS_PER_S
#define PATIENCE_NS (10 * NS_PER_S)

struct offer {
	struct program *program;
	int64_t since_ns;
	atomic_bool taken;
};

static struct offer *offered;

bool changeover_offer(struct program *program)
{
	struct offer offer = { program, tactus_now_ns(), false };

	rcu_set_pointer(&offered, &offer);
	sleeper_rouse(&exec.sleeper);
	while (!offer.taken && runtime.stage == STAGE_RUN &&
	       tactus_now_ns() < offer.since_ns + PATIENCE_NS)
		pause_ns(NS_PER_MS);
	/* After the grace period the thread has taken the offer whole, or will never see it. */
	rcu_set_pointer(&offered, NULL);
	urcu_qsbr_synchronize_rcu();
	return offer.taken;
}

void changeover_enter(void)
{
	urcu_qsbr_register_thread();
	urcu_qsbr_thread_offline();
}

void changeover_leave(void)
{
	urcu_qsbr_unregister_thread();
}

static bool take(struct offer *offer, int64_t now_ns)
{
	struct program next = *offer->program;
	int64_t done_ns =
		now_ns + BASE_COST_NS +
		(int64_t)(next.set->task_count + exec.program.set->task_count) * COST_PER_TASK_NS;
	int64_t idle_until_ns = sched_idle_until_ns(exec.program.sched);

	if (idle_until_ns <= (now_ns < offer->since_ns + CHOOSY_NS ? done_ns : now_ns) ||
	    !sched_take_over(next.sched, exec.program.sched, min64(done_ns, idle_until_ns)))
		return false;
	*offer->program = exec.program;
	exec.program = next;
	program_activate();
	channel_write(exec.channel,
		      &(struct event){ .kind = EVENT_RELOAD,
				       .t_ns = now_ns,
				       .task = NO_TASK,
				       .job = NO_JOB,
				       .resource = RESOURCE_NONE },
		      NULL);
	offer->taken = true;
	return true;
}

/* The thread is online only in here, so neither a sleep nor a long job holds up a grace period. */
bool changeover_try(int64_t now_ns)
{
	if (!CMM_LOAD_SHARED(offered))
		return false;
	urcu_qsbr_thread_online();

	struct offer *offer = rcu_dereference(offered);
	bool taken = offer && !offer->taken && take(offer, now_ns);

	urcu_qsbr_thread_offline();
	return taken;
}
