#include "executive/sim/sim.h"

#include <errno.h>
#include <signal.h>

#include "config/base/allocate.h"
#include "config/base/random.h"
#include "executive/sched/aside.h"
#include "executive/sched/protect.h"
#include "executive/sched/steering.h"
#include "executive/sim/arrivals.h"

struct sim {
	const struct sim_setup *setup;
	struct sched *sched;
	struct arrivals arrivals;
	int64_t now_ns;
	int64_t ready_ns[TASKSET_MAX_PARTITIONS];
	struct heap asides; /* when each task's job that was set aside ends */
	int64_t *stuck_ns;  /* for each task, how long its latest job takes to end after a stop */
	const struct performance **performances; /* of each task's latest job, or NULL */
	int64_t code_due_ns;			 /* when the real code wants to catch up */
};

/* A scripted job sleeps first and computes afterwards. Locks go by the sum of both times. */
struct actor {
	struct decision job;
	struct progress progress;
	int64_t block_ns, work_ns, give_up_ns;
	bool crashes;
	const struct performance *performance; /* or NULL */
	int64_t cued_ns;		       /* lock cues up to this point are done */
	uint32_t locks;
};

/* NOLINTBEGIN(bugprone-macro-parentheses): `cue` is a name that is declared */
#define for_each_cue(cue, sim)                                                                     \
	for (const struct cue *cue = (sim)->setup->script.cues,                                    \
			      *end = (cue) ? (cue) + (sim)->setup->script.count : NULL;            \
	     (cue) != end; (cue)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Moves the clock past the stalls that cover it. Returns when the next one begins. */
static int64_t sit_out_stalls(struct sim *sim)
{
	int64_t next_ns, before_ns;

	do {
		before_ns = sim->now_ns;
		next_ns = NEVER;
		for_each_cue(cue, sim) {
			if (cue->kind == CUE_STALL && cue->at_ns > sim->now_ns)
				next_ns = min64(next_ns, cue->at_ns);
			else if (cue->kind == CUE_STALL)
				sim->now_ns = max64(sim->now_ns, cue->at_ns + cue->length_ns);
		}
	} while (sim->now_ns != before_ns);
	return next_ns;
}

static void follow_code(struct sim *sim, struct actor *actor)
{
	const struct performance **kept = &sim->performances[actor->job.task];

	if (!actor->job.resumed)
		*kept = sim->setup->code->perform(sim->setup->sched.sink.context, actor->job,
						  sim->now_ns);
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

static struct actor cast(struct sim *sim, struct decision job)
{
	const struct sim_setup *setup = sim->setup;
	struct actor actor = {
		.job = job,
		.progress = { .now_ns = sim->now_ns, .cpu_ns = job.cpu_ns },
	};

	actor.progress.blocked_ns = job.yields ? job.blocked_ns : 0;
	actor.cued_ns = job.resumed ? job.cpu_ns + actor.progress.blocked_ns : -1;
	actor.work_ns = setup->sched.set->tasks[job.task].budget_ns;
	if (setup->random_times) {
		uint64_t state = random_for_job(setup->seed, job.task, job.job);

		actor.work_ns = random_between(&state, 1, actor.work_ns);
	}
	if (setup->script.count) {
		int64_t crash_ns =
			script_length_ns(&setup->script, CUE_CRASH, job.task, job.job, NEVER);

		actor.work_ns = script_length_ns(&setup->script, CUE_INJECT, job.task, job.job,
						 actor.work_ns);
		sim->stuck_ns[job.task] =
			script_length_ns(&setup->script, CUE_STUCK, job.task, job.job, 0);
		if (sim->stuck_ns[job.task])
			actor.work_ns = NEVER;
		actor.block_ns =
			job.resumed && !job.yields
				? 0
				: script_length_ns(&setup->script, CUE_BLOCK, job.task, job.job, 0);
		actor.crashes = crash_ns != NEVER && crash_ns <= actor.work_ns;
		actor.work_ns = min64(actor.work_ns, crash_ns);
	}
	if (setup->code)
		follow_code(sim, &actor);

	/* Even a job that is never to be stopped ends with the run. */
	actor.give_up_ns = max64(setup->sched.horizon_ns, job.deadline_ns);
	if (actor.work_ns != NEVER && actor.block_ns != NEVER)
		actor.give_up_ns =
			max64(actor.give_up_ns,
			      sim->now_ns + setup->sched.set->tasks[job.task].budget_ns) +
			SCHED_GRACE_NS;
	return actor;
}

/* Takes or gives back the cue's lock if that is due. Else returns the job's own time until it is.
 */
static int64_t play_lock(struct sim *sim, struct actor *actor, const struct cue *cue, bool taking)
{
	int64_t own_ns = actor->progress.cpu_ns + actor->progress.blocked_ns;
	int64_t due_ns = taking ? cue->at_ns : sat_add(cue->at_ns, cue->length_ns);

	if (!cue_applies(cue, CUE_HOLD, actor->job.task, actor->job.job) || !cue->length_ns ||
	    due_ns <= actor->cued_ns)
		return NEVER;
	if (due_ns > own_ns)
		return due_ns - own_ns;
	if (taking && actor->locks < SCHED_MAX_LOCKS) {
		sched_lock(sim->sched, actor->progress, cue->resource);
		actor->locks++;
	} else if (!taking) {
		actor->locks -= sched_unlock(sim->sched, actor->progress, cue->resource);
	}
	return NEVER;
}

/* Gives back and takes the locks that are due. Returns the job's own time until the next cue. */
static int64_t play_locks(struct sim *sim, struct actor *actor)
{
	const struct performance *performance = actor->performance;
	int64_t next_ns = NEVER;

	for (int taking = 0; taking < 2; taking++) {
		for_each_cue(cue, sim)
			next_ns = min64(next_ns, play_lock(sim, actor, cue, taking));
		for (uint32_t i = 0; performance && i < performance->hold_count; i++)
			next_ns = min64(next_ns,
					play_lock(sim, actor, &performance->holds[i], taking));
	}
	actor->cued_ns = actor->progress.cpu_ns + actor->progress.blocked_ns;
	return next_ns;
}

static void advance(struct sim *sim, struct actor *actor, int64_t step_ns)
{
	bool blocked = actor->progress.blocked_ns < actor->block_ns;

	if (sim->setup->slice)
		sim->setup->slice(sim->setup->sched.sink.context, actor->job.task, sim->now_ns,
				  sim->now_ns + step_ns, blocked);
	if (blocked)
		actor->progress.blocked_ns += step_ns;
	else
		actor->progress.cpu_ns += step_ns;
	actor->progress.now_ns = sim->now_ns += step_ns;
}

/* The task's job is stopped. Returns whether it is set aside; in a partition it never is. */
static bool stop_job(void *context, uint32_t index)
{
	struct sim *sim = context;
	const struct taskset *set = sim->setup->sched.set;
	const struct task *task = &set->tasks[index];

	if (task->partition)
		sim->ready_ns[task_partition_index(set, task)] =
			sim->now_ns + sim->setup->restart_ns;
	else if (sim->stuck_ns[index])
		heap_push(&sim->asides, sat_add(sim->now_ns, sim->stuck_ns[index]), index);
	return !task->partition && sim->stuck_ns[index];
}

static void conclude(const struct sim *sim, uint32_t task, enum outcome outcome)
{
	if (sim->setup->code)
		sim->setup->code->conclude(sim->setup->sched.sink.context, task, outcome,
					   sim->now_ns);
}

static bool abandon_job(void *context, uint32_t index)
{
	conclude(context, index, OUTCOME_KILLED);
	return stop_job(context, index);
}

static void finish(struct sim *sim, const struct actor *actor, enum outcome outcome)
{
	const struct taskset *set = sim->setup->sched.set;
	const struct task *task = &set->tasks[actor->job.task];

	if (outcome == OUTCOME_CRASHED)
		sim->stuck_ns[actor->job.task] = 0;

	struct ending ending = actor->performance && actor->performance->crashes
				       ? actor->performance->crash
				       : (struct ending){ .signal = SIGSEGV, .exit_status = -1 };

	conclude(sim, actor->job.task, outcome);
	ending.outcome = outcome;
	ending.set_aside = outcome != OUTCOME_DONE && stop_job(sim, actor->job.task);
	ending.awaited = RESOURCE_NONE;

	/* An activation at the very end of a job finds its place in the queue free. */
	arrivals_deliver(&sim->arrivals, sim->sched, sim->now_ns - 1);
	sched_complete(sim->sched, actor->progress, ending);
	sim->now_ns += task_overhead_ns(set, task);
}

static int64_t next_arrival_ns(const struct sim *sim)
{
	return sat_add(heap_least(&sim->arrivals.next), sim->setup->sched.release_lag_ns);
}

/* What has come from outside since the scheduler last looked. */
static void deliver_news(struct sim *sim)
{
	const struct sim_setup *setup = sim->setup;

	arrivals_deliver(&sim->arrivals, sim->sched, sim->now_ns - setup->sched.release_lag_ns);
	if (setup->code)
		sim->code_due_ns = setup->code->catch_up(setup->sched.sink.context, sim->now_ns);
}

/* Takes the job to its next point of interest. Returns false once it has left the CPU. */
static bool step(struct sim *sim, struct actor *actor)
{
	struct progress *progress = &actor->progress;
	int64_t step_ns = play_locks(sim, actor);
	bool asleep = progress->blocked_ns < actor->block_ns;

	if (!asleep && progress->cpu_ns >= actor->work_ns) {
		finish(sim, actor, actor->crashes ? OUTCOME_CRASHED : OUTCOME_DONE);
		return false;
	}

	int64_t until_ns = min64(sit_out_stalls(sim), actor->give_up_ns);

	progress->now_ns = sim->now_ns;
	if (actor->job.yields) {
		deliver_news(sim);
		step_ns =
			min64(step_ns, min64(next_arrival_ns(sim), sim->code_due_ns) - sim->now_ns);
	}

	struct limits limits = sched_watch(sim->sched, *progress);

	if (limits.stop || (sim->now_ns >= actor->give_up_ns && limits.cpu_ns == NEVER)) {
		finish(sim, actor, OUTCOME_KILLED);
		return false;
	}
	if (until_ns <= sim->now_ns)
		until_ns = NEVER;
	/* As under a priority ceiling, a job is not preempted while it holds a lock. */
	if (!asleep && !actor->locks && !actor->job.yields)
		until_ns = min64(until_ns, actor->job.preempt_ns);
	if (limits.yield || until_ns <= sim->now_ns) {
		const struct taskset *set = sim->setup->sched.set;

		sched_preempt(sim->sched, *progress);
		sim->now_ns +=
			limits.yield ? task_overhead_ns(set, &set->tasks[actor->job.task]) : 0;
		return false;
	}
	step_ns = min64(step_ns, min64(until_ns, limits.wall_ns) - sim->now_ns);
	if (asleep)
		step_ns = min64(step_ns, actor->block_ns - progress->blocked_ns);
	else
		step_ns = min64(step_ns, min64(actor->work_ns, limits.cpu_ns) - progress->cpu_ns);
	advance(sim, actor, step_ns);
	return true;
}

/* What a task would ask for that follows a clock with the scripted drift. */
static int64_t wanted_shift_ns(const struct sim *sim, const struct task *task, struct decision job)
{
	const struct cue *latest = NULL;

	for_each_cue(cue, sim)
		if (cue->kind == CUE_DRIFT && cue->at_ns <= sim->now_ns &&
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

static void run_job(struct sim *sim, struct decision job)
{
	const struct taskset *set = sim->setup->sched.set;
	const struct task *task = &set->tasks[job.task];
	bool preemptive = set->policy == POLICY_RM_PREEMPTIVE;

	if (task->partition && !job.resumed &&
	    sim->now_ns < sim->ready_ns[task_partition_index(set, task)]) {
		sched_drop_for_restart(sim->sched, sim->now_ns);
		return;
	}

	if (preemptive)
		job.preempt_ns = min64(job.preempt_ns, next_arrival_ns(sim));

	sched_start(sim->sched, sim->now_ns);

	struct actor actor = cast(sim, job);

	if (task->max_ppm && !job.resumed)
		sched_shift_releases(sim->sched, wanted_shift_ns(sim, task, job));
	if (!sim->setup->script.count && !actor.performance && !preemptive && !job.yields) {
		advance(sim, &actor, actor.work_ns);
		finish(sim, &actor, OUTCOME_DONE);
		return;
	}
	while (step(sim, &actor))
		;
}

static int64_t run_to_the_end(struct sim *sim)
{
	const struct sim_code *code = sim->setup->code;

	if (code && !code->begin(sim->setup->sched.sink.context, sim->sched))
		return 0;
	for (;;) {
		sit_out_stalls(sim);
		deliver_news(sim);
		while (heap_least(&sim->asides) <= sim->now_ns)
			sched_note_freed(sim->sched, heap_pop(&sim->asides), false, sim->now_ns);

		struct decision next = sched_decide(sim->sched, sim->now_ns);

		if (next.finished)
			return sim->now_ns;
		if (next.run)
			run_job(sim, next);
		else
			sim->now_ns = min64(min64(next.wake_ns, next_arrival_ns(sim)),
					    min64(heap_least(&sim->asides), sim->code_due_ns));
	}
}

int64_t sim_run(const struct sim_setup *given)
{
	struct sim_setup setup = *given;
	struct sim sim = { .setup = &setup, .code_due_ns = NEVER };

	setup.sched.release_lag_ns = setup.sched.set->platform.latency_ns;
	setup.sched.abandon = abandon_job;
	setup.sched.owner = &sim;
	sim.sched = sched_create(&setup.sched);
	sim.asides.entries = allocate(setup.sched.set->task_count, sizeof(struct heap_entry));
	sim.stuck_ns = allocate(setup.sched.set->task_count, sizeof(int64_t));
	sim.performances = allocate(setup.sched.set->task_count, sizeof(struct performance *));

	int64_t end_ns = sim.sched && sim.asides.entries && sim.stuck_ns && sim.performances &&
					 arrivals_init(&sim.arrivals, &setup)
				 ? run_to_the_end(&sim)
				 : -ENOMEM;

	free(sim.asides.entries);
	free(sim.stuck_ns);
	free((void *)sim.performances);
	arrivals_free(&sim.arrivals);
	sched_destroy(sim.sched);
	return end_ns;
}
