/* A task set with all that it takes to run it. */
#include <stdlib.h>

#include "executive/linux/executive.h"
#include "executive/linux/watchdog.h"

enum status program_load(struct program *program)
{
	enum status tasks = library_load_tasks(program->set, program->tasks, NULL);
	enum status hook = library_load_hook(program->set, &program->hook);

	program->arguments =
		must_calloc(program->set->task_count, sizeof(const struct arguments *));
	for (uint32_t i = 0; i < program->set->task_count; i++)
		program->arguments[i] = arguments_keep(program->set->tasks[i].args);
	return tasks ? tasks : hook;
}

void program_activate(void)
{
	struct program *program = &exec.program;
	const struct taskset *set = program->set;

	program->shortest_budget_ns = NEVER;
	for (uint32_t i = 0; i < set->task_count; i++) {
		program->tasks[i]->model = &set->tasks[i];
		program->tasks[i]->arguments = program->arguments[i];
		program->shortest_budget_ns =
			min64(program->shortest_budget_ns, set->tasks[i].budget_ns);
	}
	sleeper_set_spin(&exec.sleeper, set->spin_ns, program->spin_per_mille);
	channel_describe(exec.channel, set, program->ids,
			 (struct host_facts){
				 .pid = exec.pid,
				 .cpu = exec.host.cpu,
				 .priority = exec.host.fifo ? exec.host.priority : 0,
				 .memory_locked = exec.host.memory_locked,
				 .perf_event = watchdog_has_perf_event(),
				 .proven_from = (uint8_t)program->proof.guarantee.floor,
				 .policy = (uint8_t)set->policy,
				 .platform = set->platform,
			 });
}

void program_free(struct program *program)
{
	if (program->sched)
		sched_destroy(program->sched);
	proof_free(&program->proof);
	/* Partitions and ports go by the first set for good. */
	if (program->set != exec.first) {
		taskset_free(program->set);
		free(program->tasks);
	}
	free(program->ids);
	free(program->arguments);
}
