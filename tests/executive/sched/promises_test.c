/*
 * The four promises, on seeded random sets with random faults. Only the trace is judged.
 * TACTUS_SETS sets how many; TACTUS_FIRST_SEED where to begin.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/program.h"
#include "config/base/random.h"
#include "executive/channel/chain_meter.h"
#include "executive/proof/steered.h"
#include "tests/support/random_set.h"

#define HORIZON (5 * HYPERPERIOD)
#define LONG_HORIZON (12 * HYPERPERIOD)
#define MOST_JOBS 1024

#ifdef __SANITIZE_ADDRESS__
#define USUAL_SETS 1500
#else
#define USUAL_SETS 6000
#endif

#define EXPECT(condition) REQUIRE(condition, "seed %" PRId64 ", %s: %s", seed, scenario, #condition)

static struct placement placement;
static struct trace trace;
static struct sim_setup setup;
static const struct event *records[MOST_TASKS][MOST_JOBS];
static bool faulty[MOST_TASKS];
static const char *scenario;
static int64_t seed, jobs_judged, misses_judged, stuck_judged, recoveries_judged, late_judged;
static int64_t orders_judged, chains_judged, slices_judged, shifts_judged, whole, part, by_demand,
	by_slots;
static int64_t crossings_judged, follows_judged, on_several;

static const struct guarantee *guarantee_of(uint32_t task)
{
	return &placement.shares[tasks[task].place].proof.guarantee;
}

static bool share_a_cpu(uint32_t a, uint32_t b)
{
	return tasks[a].place == tasks[b].place;
}

static void begin(const char *name)
{
	scenario = name;
	script_free(&setup.script);
	setup = (struct sim_setup){ .sched = { .set = &set, .horizon_ns = HORIZON },
				    .placement = &placement };
	setup.random_times = roll(0, 2);
	setup.random_arrivals = roll(0, 1);
	setup.seed = random_next(&dice);
	for (uint32_t i = 0; i < MOST_TASKS; i++)
		faulty[i] = false;
	if (taskset_sync_task(&set))
		script_add(&setup.script, (struct cue){ .kind = CUE_DRIFT,
							.length_ns = roll(0, 1)	  ? RANDOM_DRIFT
								     : roll(0, 1) ? MILLION
										  : -MILLION });
}

static void add_faults(void)
{
	for (int64_t left = roll(1, 4); left; left--) {
		struct cue cue = { .task = roll(0, set.task_count - 1), .resource = lock.resource };
		const struct task *task = &tasks[cue.task];

		cue.kind = roll(0, 1) ? CUE_INJECT
				      : roll(CUE_BLOCK, task->period_ns ? CUE_HOLD : CUE_ARRIVE);
		cue.job = roll(0, 1) ? EVERY_JOB : roll(0, 5);
		cue.length_ns = roll(0, 1) ? NEVER : roll(1, 4 * task->budget_ns);
		faulty[cue.task] = true;
		for (int i = cue.kind == CUE_ARRIVE ? 150 : 1; i; i--) {
			cue.at_ns =
				cue.kind == CUE_ARRIVE
					? cue.at_ns + roll(0, task->time_frame_ns * roll(1, 3) / 2)
					: 0;
			script_add(&setup.script, cue);
		}
	}
}

/* Nothing else has the CPU from the start of a job or a slice until its overhead is over. */
static void check_turn(const struct event *event, int64_t start_ns, int64_t end_ns,
		       int64_t *free_ns)
{
	free_ns += tasks[event->task].place;
	EXPECT(set.policy == POLICY_RM_PREEMPTIVE || start_ns >= *free_ns);
	*free_ns = end_ns + task_overhead_ns(&set, &tasks[event->task]);
}

static void check_record(const struct event *event, int64_t *free_ns)
{
	const struct task *task = &tasks[event->task];

	EXPECT(event->job < MOST_JOBS && !records[event->task][event->job]);
	records[event->task][event->job] = event;
	EXPECT(event->run.deadline_ns == event->run.release_ns + task->deadline_ns &&
	       event->run.release_ns < setup.sched.horizon_ns);
	EXPECT(faulty[event->task] || event->run.outcome < OUTCOME_KILLED);
	if (event->run.outcome == OUTCOME_DROPPED)
		return;
	EXPECT(event->run.start_ns >= event->run.release_ns &&
	       event->run.end_ns >= event->run.start_ns + event->run.cpu_ns);
	EXPECT(event->run.outcome > OUTCOME_LATE || (event->run.end_ns > event->run.deadline_ns) ==
							    (event->run.outcome == OUTCOME_LATE));
	if (!task->preemptible)
		check_turn(event, event->run.start_ns, event->run.end_ns, free_ns);
}

/* The shift that a periodic job's release has had. */
static int64_t shift_of_ns(const struct event *job)
{
	return job->run.release_ns - tasks[job->task].offset_ns -
	       job->job * tasks[job->task].period_ns;
}

/* Each job that it is after, of the same release, was over before it started. */
static void check_order(const struct event *event)
{
	for_each_before(first, &tasks[event->task]) {
		int64_t since_ns =
			event->run.release_ns - shift_of_ns(event) - tasks[*first].offset_ns;

		if (since_ns < 0 || since_ns % tasks[*first].period_ns)
			continue;

		const struct event *other = records[*first][since_ns / tasks[*first].period_ns];

		EXPECT(!other || other->run.release_ns == event->run.release_ns);
		EXPECT(!other || (other < event && other->t_ns <= event->run.start_ns));
		orders_judged++;
	}
}

/* The earliest that a steering job left the CPU. */
static int64_t shifted_at_ns(const struct event *job)
{
	return set.policy == POLICY_RM_PREEMPTIVE ? job->run.start_ns : job->t_ns;
}

/* No release is lost or doubled, and each moves by no more than the jobs that steered could move
 * it. */
static void check_releases(uint32_t index, int64_t count, bool disabled)
{
	const struct task *task = &tasks[index], *sync = taskset_sync_task(&set);
	const struct event *const *steer = sync ? records[sync - tasks] : NULL;
	int64_t step_ns = sync ? task_max_shift_ns(sync) : 0, shift_ns = 0, steps = 0;

	for (const struct event *const *job = records[index]; *job; job++) {
		/* Only a job that ended before a release can have moved it. */
		for (; steer && *steer && shifted_at_ns(*steer) <= (*job)->run.release_ns + step_ns;
		     steer++)
			steps++;
		EXPECT(llabs(shift_of_ns(*job) - shift_ns) <= steps * step_ns);
		EXPECT((*job)->run.release_ns >= 0);
		shifts_judged += shift_of_ns(*job) != shift_ns;
		shift_ns = shift_of_ns(*job);
		steps = min64(steps, 3 + (sync ? sync->activations : 0));
	}

	int64_t next_ns = task->offset_ns + count * task->period_ns + shift_ns;

	for (; steer && *steer; steer++)
		steps++;
	EXPECT(disabled || next_ns + steps * step_ns >= setup.sched.horizon_ns);
}

/* On a CPU without the `sync` task. It never gets ahead of what that task's jobs could have done.
 */
static void check_followed_releases(uint32_t index, int64_t count, bool disabled)
{
	const struct task *task = &tasks[index], *sync = taskset_sync_task(&set);
	struct steering_limit limit =
		steered_limit_of_follower(taskset_following(&placement.shares[task->place].set));
	const struct event *const *steer = records[sync - tasks];
	int64_t shift_ns = 0, steps = 0;

	for (const struct event *const *job = records[index]; *job; job++) {
		for (; *steer && shifted_at_ns(*steer) <= (*job)->run.release_ns + limit.step_ns;
		     steer++)
			steps++;
		EXPECT(llabs(shift_of_ns(*job)) <= steps * task_max_shift_ns(sync));
		EXPECT(llabs(shift_of_ns(*job) - shift_ns) <=
		       steered_delay_ns(limit, (*job)->job ? task->period_ns : task->offset_ns));
		EXPECT((*job)->run.release_ns >= 0);
		follows_judged += shift_of_ns(*job) != shift_ns;
		shift_ns = shift_of_ns(*job);
	}
	EXPECT(disabled ||
	       task->offset_ns + count * task->period_ns + shift_ns +
			       steered_delay_ns(limit, max64(task->period_ns, task->offset_ns)) >=
		       setup.sched.horizon_ns);
}

/* Runs the scenario, and checks what every trace must show. */
static void run(void)
{
	int64_t counts[MOST_TASKS] = { 0 }, free_ns[MOST_CPUS] = { 0 };
	bool disabled[MOST_TASKS] = { false };

	for (uint32_t i = 0; i < set.task_count; i++)
		for (int job = 0; job < MOST_JOBS; job++)
			records[i][job] = NULL;
	/* The scenarios change the policy and the reactions, on which no proof depends. */
	for (struct share *share = placement.shares; share < placement.shares + placement.count;
	     share++) {
		share->set.policy = set.policy;
		for (uint32_t i = 0; i < share->set.task_count; i++)
			share->set.tasks[i].on_overrun = tasks[share->origins[i]].on_overrun;
	}
	trace_record(&trace, setup);
	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		bool after_miss = event > trace.events && event[-1].kind == EVENT_DEADLINE_MISS;

		EXPECT(after_miss ==
		       (event->kind == EVENT_JOB && (event->run.outcome == OUTCOME_LATE ||
						     event->run.outcome == OUTCOME_DROPPED)));
		EXPECT(!after_miss ||
		       (event[-1].task == event->task && event[-1].job == event->job &&
			event[-1].t_ns == event->run.deadline_ns));
		EXPECT(event->kind != EVENT_DEADLINE_MISS || !cause_is_job(&event->cause) ||
		       share_a_cpu(event->task, event->cause.task));
		disabled[event->task] |= event->kind == EVENT_DISABLED;
		if (event->kind == EVENT_SLICE) {
			EXPECT(tasks[event->task].preemptible && !records[event->task][event->job]);
			check_turn(event, event->run.start_ns, event->t_ns, free_ns);
			slices_judged++;
		}
		if (event->kind == EVENT_JOB) {
			check_record(event, free_ns);
			counts[event->task]++;
			jobs_judged++;
		}
	}
	for (const struct event *event = trace.events; event < trace.events + trace.count; event++)
		if (event->kind == EVENT_JOB && event->run.outcome != OUTCOME_DROPPED)
			check_order(event);
	for (uint32_t i = 0; i < set.task_count; i++) {
		EXPECT(!records[i][counts[i]] && (!counts[i] || records[i][counts[i] - 1]));
		if (tasks[i].period_ns && placement.shares[tasks[i].place].set.followed_ppm)
			check_followed_releases(i, counts[i], disabled[i]);
		else if (tasks[i].period_ns)
			check_releases(i, counts[i], disabled[i]);
	}
}

/* Its level is proven, and it did not arrive within its time frame. */
static bool is_promised(const struct event *event)
{
	const struct event *const *own = records[event->task];

	return tasks[event->task].level >= guarantee_of(event->task)->floor &&
	       (!event->job || tasks[event->task].period_ns ||
		own[event->job]->run.release_ns - own[event->job - 1]->run.release_ns >=
			task_interval_ns(&tasks[event->task]));
}

/* A miss of a promised job. A task that was disabled is promised nothing more. */
static bool is_broken_promise(const struct event *event)
{
	return event->kind == EVENT_DEADLINE_MISS && is_promised(event) &&
	       !(faulty[event->task] && tasks[event->task].on_overrun == ACTION_DISABLE);
}

/* The task's first job that starts at or after that time and publishes, or NULL. */
static const struct event *first_to_read(uint32_t task, int64_t time_ns)
{
	for (const struct event *const *job = records[task]; *job; job++)
		if ((*job)->run.outcome <= OUTCOME_LATE && (*job)->run.start_ns >= time_ns)
			return *job;
	return NULL;
}

/* A change comes just after a job of the first task has read, or as a sporadic one is released. */
static int64_t longest_reaction_ns(const struct chain *chain)
{
	bool sporadic = !tasks[chain->tasks[0]].period_ns;
	int64_t longest_ns = 0, begun_ns = 0;

	for (uint32_t i = 0; i < chain->length; i++)
		if (tasks[chain->tasks[i]].period_ns)
			begun_ns = max64(begun_ns, tasks[chain->tasks[i]].offset_ns);
	for (const struct event *const *first = records[chain->tasks[0]]; *first; first++) {
		int64_t change_ns = sporadic ? (*first)->run.release_ns : (*first)->run.start_ns;
		const struct event *const *next = sporadic ? first : first + 1;

		while (*next && (*next)->run.outcome > OUTCOME_LATE)
			next++;

		const struct event *job = *next;

		for (uint32_t i = 1; job && i < chain->length; i++)
			job = first_to_read(chain->tasks[i], job->run.end_ns);
		if (job && change_ns >= begun_ns &&
		    (sporadic || (*first)->run.outcome <= OUTCOME_LATE))
			longest_ns = max64(longest_ns, job->run.end_ns - change_ns);
	}
	return longest_ns;
}

/* Whether a fault is of one of its tasks, or may harm one. */
static bool is_exposed(const struct chain *chain)
{
	for (uint32_t i = 0; i < chain->length; i++)
		for (uint32_t other = 0; other < set.task_count; other++)
			if (faulty[other] && (other == chain->tasks[i] ||
					      (tasks[other].on_overrun == ACTION_CONTINUE &&
					       share_a_cpu(other, chain->tasks[i]) &&
					       tasks[other].level > tasks[chain->tasks[i]].level)))
				return true;
	return false;
}

static void chains_keep_their_bounds(void)
{
	struct chain_meter *meter =
		must_have(chain_meter_create(&set, 0, (struct chain_sink){ 0 }));

	for (size_t i = 0; set.chain_count && i < trace.count; i++)
		chain_meter_take(meter, &trace.events[i]);
	for (uint32_t i = 0; i < set.chain_count; i++) {
		int64_t longest_ns = longest_reaction_ns(&chains[i]);
		int64_t measured_ns = chain_meter_statistics(meter, i)->reactions.most_ns;
		bool all_begin_at_0 = true;

		for (uint32_t j = 0; j < chains[i].length; j++)
			all_begin_at_0 &= !tasks[chains[i].tasks[j]].offset_ns;
		/* The meter leaves out the whole reaction in which the last task begins. */
		EXPECT(measured_ns == longest_ns || (measured_ns < longest_ns && !all_begin_at_0));
		if (placement.reaction_bounds_ns[i] != NO_BOUND && !is_exposed(&chains[i])) {
			EXPECT(longest_ns <= placement.reaction_bounds_ns[i]);
			chains_judged++;
			crossings_judged += !share_a_cpu(chains[i].tasks[0],
							 chains[i].tasks[chains[i].length - 1]);
		}
	}
	chain_meter_destroy(meter);
}

static void no_miss_while_budgets_are_kept(void)
{
	begin("no fault");
	run();
	chains_keep_their_bounds();
	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		EXPECT(!is_broken_promise(event));
		if (event->kind == EVENT_JOB && is_promised(event))
			EXPECT(event->run.end_ns - event->run.release_ns <=
			       placement.response_bounds_ns[event->task]);
	}
}

static void faults_harm_only_less_critical_tasks(void)
{
	begin("faults");
	add_faults();
	run();
	chains_keep_their_bounds();
	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		if (!is_broken_promise(event))
			continue;
		EXPECT(cause_is_job(&event->cause));

		const struct task *culprit = &tasks[event->cause.task];
		const struct event *deed = records[event->cause.task][event->cause.job];

		EXPECT(faulty[event->cause.task] && culprit->on_overrun == ACTION_CONTINUE &&
		       culprit->level > tasks[event->task].level);
		EXPECT(deed->run.end_ns - deed->run.start_ns > culprit->budget_ns && deed < event);
		misses_judged++;
	}
}

static void under_kill_faults_harm_no_other_task(void)
{
	for_each_task(task, &set)
		task->on_overrun = ACTION_KILL;
	begin("kill");
	add_faults();
	run();
	chains_keep_their_bounds();
	for (const struct event *event = trace.events; event < trace.events + trace.count; event++)
		EXPECT(!is_broken_promise(event));
}

/*
 * All three promises, but for the stuck task's own jobs, each of which names the one that is aside.
 */
static void a_job_that_is_set_aside_harms_like_any_other(void)
{
	begin("stuck");
	for (int64_t left = roll(1, 3); left; left--) {
		struct cue cue = { .kind = CUE_STUCK, .task = roll(0, set.task_count - 1) };

		cue.job = roll(0, 1) ? EVERY_JOB : roll(0, 5);
		cue.length_ns = roll(0, 3) ? roll(1, HYPERPERIOD) : NEVER;
		faulty[cue.task] = true;
		tasks[cue.task].on_overrun = roll(0, 1) ? ACTION_CONTINUE : ACTION_KILL;
		script_add(&setup.script, cue);
	}
	run();

	const struct event *aside[MOST_TASKS] = { NULL };

	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		const struct cause *cause = &event->cause;

		if (event->kind == EVENT_FREED)
			aside[event->task] = NULL;
		if (event->kind == EVENT_JOB &&
		    (event->run.outcome != OUTCOME_DROPPED || event->run.set_aside)) {
			EXPECT(!aside[event->task]);
			aside[event->task] = event->run.set_aside ? event : NULL;
		}
		if (!is_broken_promise(event))
			continue;
		EXPECT(cause_is_job(cause) && faulty[cause->task]);
		if (cause->kind == CAUSE_STUCK)
			EXPECT(cause->task == event->task && aside[event->task] &&
			       aside[event->task]->job == cause->job);
		else
			EXPECT(tasks[cause->task].on_overrun == ACTION_CONTINUE &&
			       tasks[cause->task].level > tasks[event->task].level);
		stuck_judged += cause->kind == CAUSE_STUCK;
	}
}

/* When the last stall ended, or the CPU's last job that took more than its budget or was stopped.
 */
static int64_t end_of_faults_ns(uint32_t place)
{
	int64_t end_ns = 0;

	for (size_t i = 0; i < setup.script.count; i++)
		if (setup.script.cues[i].kind == CUE_STALL)
			end_ns = max64(end_ns,
				       setup.script.cues[i].at_ns + setup.script.cues[i].length_ns);
	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		bool ran_over =
			event->kind == EVENT_JOB && faulty[event->task] &&
			(event->run.outcome >= OUTCOME_KILLED ||
			 event->run.end_ns - event->run.start_ns > tasks[event->task].budget_ns);

		if (tasks[event->task].place == place && (ran_over || event->kind == EVENT_FREED))
			end_ns = max64(end_ns, event->t_ns);
	}
	return end_ns;
}

static bool a_stall_began_before(int64_t time_ns)
{
	for (size_t i = 0; i < setup.script.count; i++)
		if (setup.script.cues[i].kind == CUE_STALL && setup.script.cues[i].at_ns < time_ns)
			return true;
	return false;
}

/* The time between two instants that no stall took. They are scripted in the order of their start.
 */
static int64_t unstalled_ns(int64_t from_ns, int64_t to_ns)
{
	int64_t own_ns = max64(to_ns - from_ns, 0), covered_ns = from_ns;

	for (size_t i = 0; i < setup.script.count; i++) {
		const struct cue *stall = &setup.script.cues[i];
		int64_t end_ns = min64(stall->at_ns + stall->length_ns, to_ns);

		if (stall->kind == CUE_STALL && end_ns > max64(covered_ns, stall->at_ns)) {
			own_ns -= end_ns - max64(covered_ns, stall->at_ns);
			covered_ns = end_ns;
		}
	}
	return own_ns;
}

/* Whether the culprit had done its deed by then. */
static bool was_over_before(const struct cause *cause, int64_t time_ns)
{
	const struct event *deed = records[cause->task][cause->job];
	bool has_slices = tasks[cause->task].preemptible;

	/* A preempted job can be given up, and so get stuck, within its budget. */
	if (has_slices && cause->kind == CAUSE_STUCK)
		return deed->t_ns < time_ns;

	int64_t own_ns = has_slices ? 0 : unstalled_ns(deed->run.start_ns, time_ns);

	for (const struct event *slice = trace.events; has_slices && slice < deed; slice++)
		if (slice->kind == EVENT_SLICE && slice->task == cause->task &&
		    slice->job == cause->job)
			own_ns += unstalled_ns(slice->run.start_ns, min64(slice->t_ns, time_ns));
	return own_ns >= tasks[cause->task].budget_ns;
}

static void causes_come_before_their_effects(void)
{
	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		const struct cause *cause = &event->cause;

		if (event->kind != EVENT_DEADLINE_MISS)
			continue;
		EXPECT(cause->kind != CAUSE_OVERLOAD || !is_promised(event));
		EXPECT(cause->kind != CAUSE_HOST || a_stall_began_before(event->t_ns));
		EXPECT(!cause_is_job(cause) ||
		       (faulty[cause->task] && was_over_before(cause, event->t_ns)));
		misses_judged++;
	}
}

/* A sporadic task that keeps its time frame loses an activation only to a job that is not done. */
static bool is_lost_activation(const struct event *event)
{
	return event->kind == EVENT_ACTIVATION_LIMIT &&
	       tasks[event->task].level >= guarantee_of(event->task)->floor;
}

/* Of a job that missed. A shift by `sync` can bring its task's next release before its deadline. */
static int64_t due_ns(const struct event *miss)
{
	for (const struct event *next = miss; next < trace.events + trace.count; next++)
		if (next->kind == EVENT_JOB && next->task == miss->task &&
		    next->job == miss->job + 1 && tasks[miss->task].period_ns)
			return min64(miss->t_ns, next->run.release_ns);
	return miss->t_ns;
}

static void cpu_recovers(uint32_t place)
{
	int64_t end_ns = end_of_faults_ns(place), late_start_ns = NEVER;

	for (const struct event *event = trace.events; event < trace.events + trace.count;
	     event++) {
		if (tasks[event->task].place != place)
			continue;
		if (event->kind == EVENT_JOB && !tasks[event->task].preemptible &&
		    event->run.start_ns > end_ns &&
		    event->run.start_ns + tasks[event->task].budget_ns > event->run.deadline_ns) {
			late_start_ns = min64(late_start_ns, event->run.start_ns);
			late_judged++;
		}
		if (!is_broken_promise(event) && !is_lost_activation(event))
			continue;
		EXPECT(event->t_ns <= end_ns + placement.recovery_bounds_ns[event->task]);
		/* Whatever could still be in time when a late job started, is. */
		EXPECT(event->kind != EVENT_DEADLINE_MISS ||
		       due_ns(event) - tasks[event->task].budget_ns < late_start_ns);
		recoveries_judged +=
			event->t_ns > end_ns &&
			end_ns + placement.recovery_bounds_ns[event->task] < setup.sched.horizon_ns;
	}
}

static void recovery_keeps_its_bound(void)
{
	for (uint32_t place = 0; place < placement.count; place++)
		cpu_recovers(place);
}

static void a_stall_is_blamed_and_recovered_from(void)
{
	struct cue stall = { .kind = CUE_STALL, .at_ns = roll(0, HYPERPERIOD) };

	stall.length_ns = roll(1, HYPERPERIOD / 2);
	begin("stall");
	script_add(&setup.script, stall);
	run();
	causes_come_before_their_effects();
	recovery_keeps_its_bound();
}

static void any_mix_of_stalls_and_faults_is_recovered_from(void)
{
	static const enum cue_kind kinds[] = { CUE_INJECT, CUE_INJECT, CUE_BLOCK, CUE_CRASH,
					       CUE_STUCK };

	begin("mix");
	setup.sched.horizon_ns = LONG_HORIZON;
	for (int64_t left = roll(0, 4), at_ns = 0; left; left--) {
		struct cue stall = { .kind = CUE_STALL };

		stall.at_ns = at_ns += roll(0, HYPERPERIOD / 4);
		stall.length_ns = roll(1, HYPERPERIOD >> roll(0, 5));
		script_add(&setup.script, stall);
	}
	for (int64_t left = roll(0, 4); left; left--) {
		struct cue cue = { .task = roll(0, set.task_count - 1) };
		struct task *task = &tasks[cue.task];

		cue.kind = kinds[roll(0, ARRAY_SIZE(kinds) - 1)];
		cue.job = roll(0, HYPERPERIOD / task_interval_ns(task));
		cue.length_ns =
			cue.kind != CUE_STUCK && roll(0, 1) ? NEVER : roll(1, 4 * task->budget_ns);
		task->on_overrun = roll(0, 3) ? ACTION_CONTINUE : ACTION_KILL;
		faulty[cue.task] = true;
		script_add(&setup.script, cue);
	}
	run();
	causes_come_before_their_effects();
	recovery_keeps_its_bound();
}

static void any_policy_gives_a_whole_trace(void)
{
	set.policy = roll(POLICY_DNP, POLICIES - 1);
	for_each_task(task, &set)
		task->on_overrun = roll(0, 1) ? ACTION_CONTINUE : ACTION_REPORT;
	begin(policy_names[set.policy]);
	add_faults();
	run();
}

static void count_kind_of_proof(const struct share *share)
{
	const struct guarantee *guarantee = &share->proof.guarantee;

	EXPECT(!share->proof.rejected);
	by_demand += guarantee->floor < LEVELS && !guarantee->plan;
	for_each_task(task, &share->set) {
		if (guarantee->plan && task->level >= guarantee->floor &&
		    task_has_slots(task, guarantee->plan->span_ns)) {
			by_slots++;
			break;
		}
	}
}

static void judge_one_set(void)
{
	random_set_generate(seed);

	struct task given[MOST_TASKS];

	memcpy(given, tasks, sizeof(tasks));
	scenario = "proof";
	placement = placement_find(
		&set, &(struct effort){ .steps_left = set.cpu_count ? 3000000 : 1000000 });
	whole += placement.verdict == VERDICT_SCHEDULABLE;
	on_several += placement.verdict == VERDICT_SCHEDULABLE && set.cpu_count;
	part += placement.verdict != VERDICT_SCHEDULABLE && placement.floor < LEVELS;
	for (uint32_t place = 0; place < placement.count; place++)
		count_kind_of_proof(&placement.shares[place]);
	for (uint32_t i = 0; i < set.task_count; i++) {
		EXPECT(!given[i].pin || tasks[i].place == given[i].place);
		for_each_before(first, &tasks[i])
			EXPECT(share_a_cpu(i, *first));
		for (uint32_t other = 0; other < i; other++)
			EXPECT(!tasks[i].partition ||
			       tasks[i].partition != tasks[other].partition ||
			       share_a_cpu(i, other));
	}
	for (uint32_t i = 0; i < set.chain_count && placement.verdict == VERDICT_SCHEDULABLE; i++)
		EXPECT(!chains[i].deadline_ns ||
		       (placement.reaction_bounds_ns[i] != NO_BOUND &&
			placement.reaction_bounds_ns[i] <= chains[i].deadline_ns));
	no_miss_while_budgets_are_kept();
	faults_harm_only_less_critical_tasks();
	under_kill_faults_harm_no_other_task();
	a_stall_is_blamed_and_recovered_from();
	any_mix_of_stalls_and_faults_is_recovered_from();
	a_job_that_is_set_aside_harms_like_any_other();
	any_policy_gives_a_whole_trace();
	placement_free(&placement);
}

START_TEST(the_promises_hold)
{
	int64_t first = test_setting("TACTUS_FIRST_SEED", 0),
		sets = test_setting("TACTUS_SETS", USUAL_SETS);

	for (seed = first; seed < first + sets; seed++)
		judge_one_set();
	printf("%" PRId64 " sets: %" PRId64 " proven whole and %" PRId64
	       " from a level up, %" PRId64 " by demand and %" PRId64 " by slots; judged %" PRId64
	       " jobs, %" PRId64 " causes, %" PRId64 " misses in recovery and %" PRId64
	       " late jobs\n",
	       sets, whole, part, by_demand, by_slots, jobs_judged, misses_judged,
	       recoveries_judged, late_judged);
	printf("%" PRId64 " were proven on several CPUs; judged %" PRId64
	       " bounds of chains across them, and %" PRId64 " followed shifts\n",
	       on_several, crossings_judged, follows_judged);
	ck_assert(sets < 1000 || (on_several > sets / 10 && crossings_judged > sets / 10 &&
				  follows_judged > sets));
	ck_assert(sets < 1000 ||
		  (whole > sets / 3 && part > sets / 20 && by_demand > sets / 20 &&
		   by_slots > sets / 100 && misses_judged > sets && stuck_judged > sets &&
		   recoveries_judged > sets / 4 && late_judged > sets / 10 &&
		   orders_judged > sets && slices_judged > sets && shifts_judged > sets &&
		   chains_judged > sets / 4));
}
END_TEST

/* Rare sets in which unproven jobs, or a plan without slack, could keep a level behind for ever. */
START_TEST(a_level_that_is_behind_catches_up)
{
	static const int64_t seeds[] = { 26684, 47477, 211041 };

	for (size_t i = 0; i < ARRAY_SIZE(seeds); i++) {
		seed = seeds[i];
		judge_one_set();
	}
}
END_TEST

/* In this set a sporadic task arrives at time 0, and a stall puts the lower levels behind. */
START_TEST(every_level_serves_the_first_arrival_in_the_same_slot)
{
	seed = 325850;
	judge_one_set();
}
END_TEST

TESTS(the_promises_hold, a_level_that_is_behind_catches_up,
      every_level_serves_the_first_arrival_in_the_same_slot)
