#include "executive/core/changeover.h"

#include <urcu/urcu-qsbr.h>

#include "executive/core/state.h"
#include "executive/sched/takeover.h"

#define BASE_COST_NS (20 * NS_PER_US)
#define COST_PER_TASK_NS 500
/* After that, a gap that is too short will do, and the host is blamed for the delay. */
#define CHOOSY_NS NS_PER_S

struct offer {
	const struct cpu_schedule *schedule;
	struct sched *sched; /* NULL for a rehearsal */
	int64_t since_ns;
	atomic_bool taken;
};

bool changeover_offer(struct core *core, const struct cpu_schedule *schedule, struct sched **sched,
		      int64_t patience_ns)
{
	const struct runtime *runtime = core->setup.runtime;
	struct offer offer = { schedule, *sched, runtime_now_ns(runtime), false };

	rcu_set_pointer(&core->offered, &offer);
	sleeper_rouse(&core->sleeper);
	while (!offer.taken && !core->loop_ended &&
	       runtime_now_ns(runtime) - offer.since_ns < patience_ns)
		pause_ns(NS_PER_MS);
	/* After the grace period the thread has taken the offer whole, or will never see it. */
	rcu_set_pointer(&core->offered, NULL);
	urcu_qsbr_synchronize_rcu();
	*sched = offer.sched;
	return offer.taken;
}

bool changeover_rehearse(struct core *core, const struct cpu_schedule *schedule,
			 int64_t patience_ns)
{
	return changeover_offer(core, schedule, &(struct sched *){ NULL }, patience_ns);
}

static bool take(struct core *core, struct offer *offer, int64_t now_ns)
{
	struct sched *old_sched = core->sched;
	/* The first core also describes the whole set. */
	int64_t tasks =
		offer->schedule->whole->set->task_count + core->schedule->whole->set->task_count;
	int64_t done_ns = now_ns + BASE_COST_NS + tasks * COST_PER_TASK_NS;
	int64_t idle_until_ns = sched_idle_until_ns(old_sched);
	struct event event = event_make(EVENT_RELOAD, now_ns, NO_TASK, NO_JOB);

	if (idle_until_ns <= (now_ns < offer->since_ns + CHOOSY_NS ? done_ns : now_ns))
		return false;
	if (!offer->sched) {
		offer->taken = true;
		return false;
	}
	if (!sched_take_over(offer->sched, old_sched, min64(done_ns, idle_until_ns)))
		return false;
	core_activate(core, offer->schedule, offer->sched);
	if (!core->setup.place)
		lane_write(core->lane, &event, NULL);
	offer->sched = old_sched;
	offer->taken = true;
	return true;
}

void changeover_announce(struct core *core)
{
	sched_expect_successor(core->sched, CMM_LOAD_SHARED(core->offered));
}

/* The thread is online only in here, so neither a sleep nor a long job holds up a grace period. */
bool changeover_try(struct core *core, int64_t now_ns)
{
	if (!CMM_LOAD_SHARED(core->offered))
		return false;
	urcu_qsbr_thread_online();

	struct offer *offer = rcu_dereference(core->offered);
	bool taken = offer && !offer->taken && take(core, offer, now_ns);

	urcu_qsbr_thread_offline();
	return taken;
}
