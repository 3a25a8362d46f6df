#include "executive/proof/steered.h"

int64_t steered_delay_ns(const struct taskset *view, int64_t length_ns)
{
	const struct steering_limit *limit = &view->steered;

	if (!limit->step_ns)
		return 0;
	return sat_mul(length_ns / (limit->period_ns - limit->step_ns) + limit->burst,
		       limit->step_ns);
}

struct taskset steered_view(const struct taskset *set)
{
	const struct task *sync = taskset_sync_task(set);
	struct taskset view = taskset_view(set);

	/* A stretch can begin with the end of one job, and end with the start of another. */
	view.steered = (struct steering_limit){ task_max_shift_ns(sync), sync->period_ns,
						2 + (sync->finish_late ? sync->activations : 0) };
	for (uint32_t i = 0; view.tasks && i < view.task_count; i++) {
		struct task *task = &view.tasks[i];

		task->budget_ns += task_max_shift_ns(task);
		task->max_ppm = 0;
		task->deadline_ns =
			max64(task->deadline_ns - steered_delay_ns(&view, task->deadline_ns), 1);
		if (task->period_ns)
			continue;
		task->time_frame_ns -=
			steered_delay_ns(&view, task->time_frame_ns) + view.steered.step_ns;
		task->time_frame_ns = max64(task->time_frame_ns, 1);
		task->deadline_ns = min64(task->deadline_ns, task->time_frame_ns);
	}
	return view;
}
