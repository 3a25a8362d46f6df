#include "executive/proof/steered.h"

int64_t steered_delay_ns(struct steering_limit limit, int64_t length_ns)
{
	if (!limit.step_ns)
		return 0;
	return sat_mul(length_ns / (limit.period_ns - limit.step_ns) + limit.burst, limit.step_ns);
}

/* A stretch can begin with the end of one job, and end with the start of another. */
struct steering_limit steered_limit_of_sync(const struct task *sync)
{
	return (struct steering_limit){ task_max_shift_ns(sync), sync->period_ns,
					2 + (sync->finish_late ? sync->activations : 0) };
}

struct steering_limit steered_limit_of_follower(struct following following)
{
	return (struct steering_limit){ 2 * following.step_ns, following.period_ns, 2 };
}

bool steered_view_is_needed(const struct taskset *set)
{
	for_each_task(task, set)
		if (task->max_ppm || task->crossing_deadline_ns)
			return true;
	return taskset_following(set).step_ns;
}

struct taskset steered_view(const struct taskset *set)
{
	const struct task *sync = taskset_sync_task(set);
	struct following following = taskset_following(set);
	struct taskset view = taskset_view(set);

	view.steered = sync ? steered_limit_of_sync(sync) : steered_limit_of_follower(following);
	view.followed_ppm = 0;
	view.platform = platform_with_following(set->platform, following);
	for (uint32_t i = 0; view.tasks && i < view.task_count; i++) {
		struct task *task = &view.tasks[i];

		if (task->crossing_deadline_ns)
			task->deadline_ns = min64(task->deadline_ns, task->crossing_deadline_ns);
		task->budget_ns += task_max_shift_ns(task);
		task->crossing_deadline_ns = task->max_ppm = 0;
		task->deadline_ns = max64(
			task->deadline_ns - steered_delay_ns(view.steered, task->deadline_ns), 1);
		if (task->period_ns)
			continue;
		task->time_frame_ns -=
			steered_delay_ns(view.steered, task->time_frame_ns) + view.steered.step_ns;
		task->time_frame_ns = max64(task->time_frame_ns, 1);
		task->deadline_ns = min64(task->deadline_ns, task->time_frame_ns);
	}
	return view;
}
