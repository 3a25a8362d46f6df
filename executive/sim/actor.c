#include "executive/sim/actor.h"

#include <signal.h>

#include "config/base/random.h"
#include "executive/sched/protect.h"
#include "executive/sched/steering.h"

int64_t actor_sit_out_stalls(struct sim_cpu *cpu)
{
	int64_t next_ns, before_ns;

	do {
		before_ns = cpu->now_ns;
		next_ns = NEVER;
		for_each_cue(cue, cpu->sim) {
			if (cue->kind == CUE_STALL && cue->at_ns > cpu->now_ns)
				next_ns = min64(next_ns, cue->at_ns);
			else if (cue->kind == CUE_STALL)
				cpu->now_ns = max64(cpu->now_ns, cue->at_ns + cue->length_ns);
		}
	} while (cpu->now_ns != before_ns);
	return next_ns;
}

void actor_deliver_news(struct sim_cpu *cpu)
{
	const struct sim_setup *setup = cpu->sim->setup;

	arrivals_deliver(&cpu->arrivals, cpu->sched,
			 cpu->now_ns - setup->sched.set->platform.latency_ns);
	if (setup->code)
		cpu->sim->code_due_ns =
			setup->code->catch_up(setup->sched.sink.context, cpu->now_ns);
}

static void follow_code(struct sim_cpu *cpu, struct actor *actor)
{
	struct sim *sim = cpu->sim;
	const struct performance **kept = &sim->performances[actor->job.task];

	if (!actor->job.resumed)
		*kept = sim->setup->code->perform(sim->setup->sched.sink.context, actor->job,
						  cpu->now_ns);
	actor->performance = *kept;
	if (!*kept)
		return;
	if ((*kept)->crashes || !actor->crashes) {
		actor->crashes = (*kept)->crashes;
		actor->work_ns = max64(actor->crashes ? 1 : actor->work_ns, (*kept)->work_ns);
	}
	if ((*kept)->blocks)
		actor->block_ns = NEVER;
}

static void cast(struct sim_cpu *cpu, const struct decision *job)
{
	struct sim *sim = cpu->sim;
	const struct sim_setup *setup = sim->setup;
	struct actor *actor = &cpu->actor;

	actor->job = *job;
	actor->progress = (struct progress){ .now_ns = cpu->now_ns, .cpu_ns = job->cpu_ns };
	actor->block_ns = actor->locks = 0;
	actor->crashes = false;
	actor->performance = NULL;
	actor->progress.blocked_ns = job->yields ? job->blocked_ns : 0;
	actor->cued_ns = job->resumed ? job->cpu_ns + actor->progress.blocked_ns : -1;
	actor->work_ns = setup->sched.set->tasks[job->task].budget_ns;
	if (setup->random_times) {
		uint64_t state = random_for_job(setup->seed, job->task, job->job);

		actor->work_ns = random_between(&state, 1, actor->work_ns);
	}
	if (setup->script.count) {
		int64_t crash_ns =
			script_length_ns(&setup->script, CUE_CRASH, job->task, job->job, NEVER);

		actor->work_ns = script_length_ns(&setup->script, CUE_INJECT, job->task, job->job,
						  actor->work_ns);
		sim->stuck_ns[job->task] =
			script_length_ns(&setup->script, CUE_STUCK, job->task, job->job, 0);
		if (sim->stuck_ns[job->task])
			actor->work_ns = NEVER;
		actor->block_ns = job->resumed && !job->yields
					  ? 0
					  : script_length_ns(&setup->script, CUE_BLOCK, job->task,
							     job->job, 0);
		actor->crashes = crash_ns != NEVER && crash_ns <= actor->work_ns;
		actor->work_ns = min64(actor->work_ns, crash_ns);
	}
	if (setup->code)
		follow_code(cpu, actor);

	/* Even a job that is never to be stopped ends with the run. */
	actor->give_up_ns = max64(setup->sched.horizon_ns, job->deadline_ns);
	if (actor->work_ns != NEVER && actor->block_ns != NEVER)
		actor->give_up_ns =
			max64(actor->give_up_ns,
			      cpu->now_ns + setup->sched.set->tasks[job->task].budget_ns) +
			SCHED_GRACE_NS;
}

/* Takes or gives back the cue's lock if that is due. Else returns the job's own time until it is.
 */
static int64_t play_lock(struct sim_cpu *cpu, struct actor *actor, const struct cue *cue,
			 bool taking)
{
	int64_t own_ns = actor->progress.cpu_ns + actor->progress.blocked_ns;
	int64_t due_ns = taking ? cue->at_ns : sat_add(cue->at_ns, cue->length_ns);

	if (!cue_applies(cue, CUE_HOLD, actor->job.task, actor->job.job) || !cue->length_ns ||
	    due_ns <= actor->cued_ns)
		return NEVER;
	if (due_ns > own_ns)
		return due_ns - own_ns;
	if (taking && actor->locks < SCHED_MAX_LOCKS) {
		sched_lock(cpu->sched, actor->progress, cue->resource);
		actor->locks++;
	} else if (!taking) {
		actor->locks -= sched_unlock(cpu->sched, actor->progress, cue->resource);
	}
	return NEVER;
}

/* Gives back and takes the locks that are due. Returns the job's own time until the next cue. */
static int64_t play_locks(struct sim_cpu *cpu, struct actor *actor)
{
	const struct performance *performance = actor->performance;
	int64_t next_ns = NEVER;

	for (int taking = 0; taking < 2; taking++) {
		for_each_cue(cue, cpu->sim)
			next_ns = min64(next_ns, play_lock(cpu, actor, cue, taking));
		for (uint32_t i = 0; performance && i < performance->hold_count; i++)
			next_ns = min64(next_ns,
					play_lock(cpu, actor, &performance->holds[i], taking));
	}
	actor->cued_ns = actor->progress.cpu_ns + actor->progress.blocked_ns;
	return next_ns;
}

static void advance(struct sim_cpu *cpu, struct actor *actor, int64_t step_ns)
{
	const struct sim_setup *setup = cpu->sim->setup;
	bool blocked = actor->progress.blocked_ns < actor->block_ns;

	if (setup->slice)
		setup->slice(setup->sched.sink.context, actor->job.task, cpu->now_ns,
			     cpu->now_ns + step_ns, blocked);
	if (blocked)
		actor->progress.blocked_ns += step_ns;
	else
		actor->progress.cpu_ns += step_ns;
	actor->progress.now_ns = cpu->now_ns += step_ns;
}

/* The task's job is stopped. Returns whether it is set aside; in a partition it never is. */
static bool stop_job(struct sim_cpu *cpu, uint32_t index)
{
	struct sim *sim = cpu->sim;
	const struct taskset *set = sim->setup->sched.set;
	const struct task *task = &set->tasks[index];

	if (task->partition)
		sim->ready_ns[task_partition_index(set, task)] =
			cpu->now_ns + sim->setup->restart_ns;
	else if (sim->stuck_ns[index])
		heap_push(&cpu->asides, sat_add(cpu->now_ns, sim->stuck_ns[index]), index);
	return !task->partition && sim->stuck_ns[index];
}

static void conclude(const struct sim_cpu *cpu, uint32_t task, enum outcome outcome)
{
	const struct sim_setup *setup = cpu->sim->setup;

	if (setup->code)
		setup->code->conclude(setup->sched.sink.context, task, outcome, cpu->now_ns);
}

bool actor_abandon(void *cpu, uint32_t index)
{
	conclude(cpu, origin_of(cpu, index), OUTCOME_KILLED);
	return stop_job(cpu, origin_of(cpu, index));
}

static void leave_cpu(struct sim_cpu *cpu, bool with_overhead)
{
	const struct taskset *set = cpu->sim->setup->sched.set;

	cpu->now_ns += with_overhead ? task_overhead_ns(set, &set->tasks[cpu->actor.job.task]) : 0;
	cpu->next_ns = cpu->now_ns;
	cpu->is_acting = false;
}

static void finish(struct sim_cpu *cpu, const struct actor *actor, enum outcome outcome)
{
	if (outcome == OUTCOME_CRASHED)
		cpu->sim->stuck_ns[actor->job.task] = 0;

	struct ending ending = actor->performance && actor->performance->crashes
				       ? actor->performance->crash
				       : (struct ending){ .signal = SIGSEGV, .exit_status = -1 };

	conclude(cpu, actor->job.task, outcome);
	ending.outcome = outcome;
	ending.set_aside = outcome != OUTCOME_DONE && stop_job(cpu, actor->job.task);
	ending.awaited = RESOURCE_NONE;

	/* An activation at the very end of a job finds its place in the queue free. */
	arrivals_deliver(&cpu->arrivals, cpu->sched, cpu->now_ns - 1);
	sched_complete(cpu->sched, actor->progress, ending);
	leave_cpu(cpu, true);
}

/* The job is to be stopped, preempted or let go on. `step_ns` is the most that its cues allow. */
static void watch(struct sim_cpu *cpu, struct actor *actor, int64_t step_ns, int64_t until_ns)
{
	const struct progress *progress = &actor->progress;
	bool asleep = progress->blocked_ns < actor->block_ns;
	struct limits limits = sched_watch(cpu->sched, *progress);

	if (limits.stop || (cpu->now_ns >= actor->give_up_ns && limits.cpu_ns == NEVER) ||
	    (cpu->sim->is_shut_down && actor->job.yields)) {
		finish(cpu, actor, OUTCOME_KILLED);
		return;
	}
	if (until_ns <= cpu->now_ns)
		until_ns = NEVER;
	/* As under a priority ceiling, a job is not preempted while it holds a lock. */
	if (!asleep && !actor->locks && !actor->job.yields)
		until_ns = min64(until_ns, actor->job.preempt_ns);
	if (limits.yield || until_ns <= cpu->now_ns) {
		sched_preempt(cpu->sched, *progress);
		leave_cpu(cpu, limits.yield);
		return;
	}
	step_ns = min64(step_ns, min64(until_ns, limits.wall_ns) - cpu->now_ns);
	if (asleep)
		step_ns = min64(step_ns, actor->block_ns - progress->blocked_ns);
	else
		step_ns = min64(step_ns, min64(actor->work_ns, limits.cpu_ns) - progress->cpu_ns);
	cpu->next_ns = cpu->now_ns + step_ns;
}

void actor_step(struct sim_cpu *cpu)
{
	struct actor *actor = &cpu->actor;
	struct progress *progress = &actor->progress;

	if (cpu->next_ns > cpu->now_ns)
		advance(cpu, actor, cpu->next_ns - cpu->now_ns);

	int64_t step_ns = play_locks(cpu, actor);

	if (progress->blocked_ns >= actor->block_ns && progress->cpu_ns >= actor->work_ns) {
		finish(cpu, actor, actor->crashes ? OUTCOME_CRASHED : OUTCOME_DONE);
		return;
	}

	int64_t until_ns = min64(actor_sit_out_stalls(cpu), actor->give_up_ns);

	progress->now_ns = cpu->now_ns;
	if (actor->job.yields) {
		actor_deliver_news(cpu);
		step_ns = min64(step_ns,
				min64(next_arrival_ns(cpu), cpu->sim->code_due_ns) - cpu->now_ns);
	}
	watch(cpu, actor, step_ns, until_ns);
}

/* What a task would ask for that follows a clock with the scripted drift. */
static int64_t wanted_shift_ns(const struct sim_cpu *cpu, const struct task *task,
			       struct decision job)
{
	const struct sim *sim = cpu->sim;
	const struct cue *latest = NULL;

	for_each_cue(cue, sim)
		if (cue->kind == CUE_DRIFT && cue->at_ns <= cpu->now_ns &&
		    (!latest || cue->at_ns >= latest->at_ns))
			latest = cue;
	if (!latest)
		return 0;
	if (latest->length_ns == RANDOM_DRIFT) {
		/* Some jobs in a row go the same way, as far as they may. */
		uint64_t state = random_for_job(sim->setup->seed, job.task,
						-1 - (job.job >> sim->setup->seed % 4));

		return random_next(&state) % 2 ? NEVER : -NEVER;
	}

	int64_t ppm = max64(latest->length_ns, -latest->length_ns);
	int64_t shift_ns = mul_div((job.job + 1) * task->period_ns, ppm, MILLION) -
			   mul_div(job.job * task->period_ns, ppm, MILLION);

	return latest->length_ns < 0 ? -shift_ns : shift_ns;
}

void actor_begin(struct sim_cpu *cpu, struct decision *job)
{
	const struct sim *sim = cpu->sim;
	const struct taskset *set = sim->setup->sched.set;
	const struct task *task = &set->tasks[job->task];
	bool preemptive = set->policy == POLICY_RM_PREEMPTIVE;

	cpu->next_ns = cpu->now_ns;
	if (task->partition && !job->resumed &&
	    cpu->now_ns < sim->ready_ns[task_partition_index(set, task)]) {
		sched_drop_for_restart(cpu->sched, cpu->now_ns);
		return;
	}
	if (preemptive)
		job->preempt_ns = min64(job->preempt_ns, next_arrival_ns(cpu));
	sched_start(cpu->sched, cpu->now_ns);
	cast(cpu, job);
	cpu->is_acting = true;
	if (task->max_ppm && !job->resumed)
		sched_shift_releases(cpu->sched, wanted_shift_ns(cpu, task, *job));
	/* Nothing can happen to a plain job before its end. */
	if (!sim->setup->script.count && !cpu->actor.performance && !preemptive && !job->yields)
		cpu->next_ns += cpu->actor.work_ns;
}
