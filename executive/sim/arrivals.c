#include "executive/sim/arrivals.h"

#include <stdlib.h>

#include "config/base/allocate.h"
#include "config/base/random.h"

static void expect(struct arrivals *arrivals, int64_t time_ns, uint32_t id)
{
	if (time_ns < arrivals->setup->sched.horizon_ns)
		heap_push(&arrivals->next, time_ns, id);
}

static bool is_on(const struct sim_setup *setup, uint32_t task, uint32_t place)
{
	return !setup->placement || setup->sched.set->tasks[task].place == place;
}

bool arrivals_init(struct arrivals *arrivals, const struct sim_setup *setup, uint32_t place)
{
	const struct taskset *set = setup->sched.set;
	bool *scripted = allocate(set->task_count, sizeof(bool));

	*arrivals = (struct arrivals){
		setup,
		{ allocate(set->task_count + setup->script.count, sizeof(struct heap_entry)), 0 }
	};
	if (!scripted || !arrivals->next.entries) {
		free(scripted);
		return false;
	}
	for (uint32_t i = 0; i < setup->script.count; i++) {
		const struct cue *cue = &setup->script.cues[i];

		if (cue->kind == CUE_ARRIVE && is_on(setup, cue->task, place)) {
			scripted[cue->task] = true;
			expect(arrivals, cue->at_ns, set->task_count + i);
		}
	}
	for (uint32_t i = 0; i < set->task_count; i++)
		if (!set->tasks[i].period_ns && !scripted[i] && !setup->only_cued_arrivals &&
		    is_on(setup, i, place))
			expect(arrivals, set->tasks[i].offset_ns, i);
	free(scripted);
	return true;
}

void arrivals_deliver(struct arrivals *arrivals, struct sched *sched, int64_t until_ns)
{
	const struct sim_setup *setup = arrivals->setup;
	const struct taskset *set = setup->sched.set;

	while (heap_least(&arrivals->next) <= until_ns) {
		int64_t time_ns = heap_least(&arrivals->next);
		uint32_t id = heap_pop(&arrivals->next);
		bool wake;

		if (id >= set->task_count) {
			inbox_activate(sched_inbox(sched),
				       setup->script.cues[id - set->task_count].task, time_ns,
				       &wake);
			continue;
		}
		inbox_activate(sched_inbox(sched), id, time_ns, &wake);

		uint64_t state = random_for_job(~setup->seed, id, time_ns);
		int64_t gap_ns = set->tasks[id].time_frame_ns;

		if (setup->random_arrivals && random_next(&state) % 2)
			gap_ns += random_between(&state, 0, gap_ns);
		expect(arrivals, time_ns + gap_ns, id);
	}
}

void arrivals_free(struct arrivals *arrivals)
{
	free(arrivals->next.entries);
}
