#include "executive/proof/plan/rehearse.h"

#include <stdlib.h>

#include "config/base/allocate.h"
#include "executive/sched/completion.h"
#include "executive/sched/sched.h"

struct rehearsal {
	struct order *order;
	struct event *miss;
	bool missed;
};

static void take_event(void *context, const struct event *event)
{
	struct rehearsal *rehearsal = context;
	struct order *order = rehearsal->order;

	if (event->kind == EVENT_DEADLINE_MISS && !rehearsal->missed) {
		*rehearsal->miss = *event;
		rehearsal->missed = true;
	} else if (event->kind == EVENT_JOB && order) {
		order->steps[order->count++] =
			(struct step){ event->run.release_ns, event->run.start_ns, event->task };
	}
}

/* Sporadic tasks become periodic, and no time frame refuses a release that a plan must hold. */
static struct taskset as_periodic(const struct taskset *set, bool keep_frames)
{
	struct taskset copy = *set;

	copy.tasks = allocate(set->task_count, sizeof(struct task));
	for (uint32_t i = 0; copy.tasks && i < set->task_count; i++) {
		copy.tasks[i] = set->tasks[i];
		copy.tasks[i].period_ns = task_interval_ns(&set->tasks[i]);
		if (!keep_frames)
			copy.tasks[i].time_frame_ns = 0;
	}
	return copy;
}

static void play(const struct taskset *set, struct sched *sched, const struct rehearsal *rehearsal)
{
	struct decision next = { 0 };

	for (int64_t now_ns = 0; !next.finished && !rehearsal->missed;) {
		next = sched_decide(sched, now_ns);
		if (!next.run) {
			now_ns = next.wake_ns;
			continue;
		}

		int64_t left_ns = set->tasks[next.task].budget_ns - next.cpu_ns;
		int64_t slice_ns = min64(left_ns, next.preempt_ns - now_ns);
		struct progress progress = { .now_ns = now_ns + slice_ns,
					     .cpu_ns = next.cpu_ns + slice_ns };

		sched_start(sched, now_ns);
		now_ns += slice_ns;
		if (slice_ns < left_ns) {
			sched_preempt(sched, progress);
			now_ns += next.yields ? task_overhead_ns(set, &set->tasks[next.task]) : 0;
		} else {
			sched_complete(sched, progress, (struct ending){ .outcome = OUTCOME_DONE });
			now_ns += task_overhead_ns(set, &set->tasks[next.task]);
		}
	}
}

bool order_rehearse(const struct taskset *set, int64_t end_ns, struct effort *effort,
		    struct order *order, struct event *miss)
{
	struct taskset periodic = as_periodic(set, !order);
	struct rehearsal rehearsal = { order, miss, false };
	struct sched_setup setup = {
		.set = &periodic,
		.guarantee = NO_GUARANTEE,
		.horizon_ns = end_ns,
		.release_lag_ns = set->platform.latency_ns,
		.sink = { take_event, &rehearsal },
	};
	struct sched *sched =
		effort_check_memory(effort, periodic.tasks ? sched_create(&setup) : NULL);

	if (order)
		*order = (struct order){ .steps = effort_allocate(
						 effort, (size_t)taskset_jobs_before(set, end_ns),
						 sizeof(struct step)) };

	bool has_room = sched && (!order || order->steps);

	if (has_room)
		play(set, sched, &rehearsal);
	sched_destroy(sched);
	free(periodic.tasks);
	return has_room && !rehearsal.missed;
}
