#include "executive/run/admission.h"

#include <stdlib.h>

#include "config/base/duration.h"
#include "config/sharing.h"
#include "executive/host/throttle.h"
#include "executive/proof/explain.h"
#include "executive/proof/headroom.h"
#include "executive/proof/timed_proof.h"
#include "executive/run/measure.h"

#define REPROOF_STEPS 30000000
/* What a learnt spin leaves below the throttling limit. */
#define SPIN_MARGIN_PER_MILLE 50
/* Of the idle time. */
#define MOST_SPIN_PER_MILLE 200

bool admission_allows_policy(const struct taskset *set, const struct messages *messages)
{
	if (set->policy == POLICY_RM_PREEMPTIVE)
		messages_add(messages,
			     "%s: rm-preemptive is only for `sim` and `check`, as the executive "
			     "preempts only \"preemptible\" tasks; choose another policy",
			     set->path);
	return set->policy != POLICY_RM_PREEMPTIVE;
}

/* STATUS_FAILED, with the reason, where not all of the set is proven. */
static enum status prove(struct schedule *schedule, int64_t time_limit_ns,
			 const struct messages *messages)
{
	struct proof *proof = &schedule->proof;
	enum status status = timed_proof_find(schedule->set, time_limit_ns, messages, proof);

	if (status || proof->verdict == VERDICT_SCHEDULABLE)
		return status;

	char *reason = explain(schedule->set, proof, NULL);

	if (!reason)
		return messages_out_of_memory(messages);
	messages_add(messages, "%s: %s: %s", schedule->set->path, verdict_names[proof->verdict],
		     reason);
	free(reason);
	return STATUS_FAILED;
}

static bool is_forced(const struct executive_setup *setup, enum level floor)
{
	if (floor < LEVELS)
		messages_add(
			setup->messages, "tactus: %s deadlines are guaranteed from level %s up",
			setup->force ? "running it all the same;" : "not running it; with --force,",
			level_names[floor]);
	else
		messages_add(setup->messages, "tactus: %s with no guarantee",
			     setup->force ? "running it all the same,"
					  : "not running it; --force runs it");
	return setup->force;
}

/* Takes the allowance if as much is proven with it as without. Otherwise it is STATUS_FAILED. */
static enum status prove_with(struct schedule *schedule, struct platform platform,
			      const struct messages *messages)
{
	struct taskset trial = *schedule->set;
	struct effort effort = { .steps_left = REPROOF_STEPS };

	trial.platform = platform;

	struct proof proof = proof_find(&trial, &effort);

	if (proof.out_of_memory)
		return messages_out_of_memory(messages);
	if (proof.guarantee.floor > schedule->proof.guarantee.floor ||
	    (schedule->proof.verdict == VERDICT_SCHEDULABLE &&
	     proof.verdict != VERDICT_SCHEDULABLE)) {
		proof_free(&proof);
		return STATUS_FAILED;
	}
	proof_free(&schedule->proof);
	schedule->proof = proof;
	schedule->set->platform = platform;
	return STATUS_GOOD;
}

/* The set cannot afford all that the host needs, so it gets the largest share that it can. */
static enum status afford_part(struct schedule *schedule, struct platform needed,
			       const struct messages *messages)
{
	const struct platform *afforded = &schedule->set->platform;
	struct taskset proven =
		schedule->proof.verdict == VERDICT_SCHEDULABLE
			? taskset_view(schedule->set)
			: taskset_from_level(schedule->set, schedule->proof.guarantee.floor);

	if (!proven.tasks)
		return messages_out_of_memory(messages);
	proven.platform = needed;

	int64_t per_mille = headroom_for_platform(&proven);

	free(proven.tasks);
	if (prove_with(schedule, platform_scaled(needed, per_mille), messages) ==
	    STATUS_HOST_REFUSED)
		return STATUS_HOST_REFUSED;
	messages_add(messages,
		     "tactus: note: this host needs %s of overhead and %s of latency, and the set "
		     "can only afford %s and %s; the host may cause misses",
		     duration_rounded(needed.overhead_ns + needed.handover_ns).s,
		     duration_rounded(needed.latency_ns).s,
		     duration_rounded(afforded->overhead_ns + afforded->handover_ns).s,
		     duration_rounded(afforded->latency_ns).s);
	return STATUS_GOOD;
}

static enum status afford(struct schedule *schedule, struct platform needed,
			  const struct messages *messages)
{
	if (schedule->proof.guarantee.floor == LEVELS) {
		schedule->set->platform = needed;
		return STATUS_GOOD;
	}

	enum status status = prove_with(schedule, needed, messages);

	return status == STATUS_FAILED ? afford_part(schedule, needed, messages) : status;
}

static void warn_if_exceeded(const struct taskset *set, struct platform needed,
			     const struct messages *messages)
{
	const struct platform *given = &set->platform;
	bool apart = set->partition_count;

	if (needed.overhead_ns <= given->overhead_ns && needed.latency_ns <= given->latency_ns &&
	    (!apart ||
	     needed.overhead_ns + needed.handover_ns <= given->overhead_ns + given->handover_ns))
		return;
	messages_add(
		messages,
		"tactus: warning: %s: this run measured %s of overhead%s%s%s and %s of latency, "
		"which is more than \"platform\" allows, so the proof may not hold here; "
		"remove that key, or paste the line from `sudo tactus doctor %s`",
		set->path, duration_rounded(needed.overhead_ns).s, apart ? ", " : "",
		apart ? duration_rounded(needed.handover_ns).s : "", apart ? " of hand-over" : "",
		duration_rounded(needed.latency_ns).s, set->path);
}

/* Both figures are per mille of the CPU. The margin is for overheads and the spin. */
static struct lending_limit limit_lending(int limit, int demand)
{
	int64_t spare = max64(limit - demand, 0), window_ns = throttle_period_ns("");

	if (limit == PER_MILLE)
		return (struct lending_limit){ 0 };
	spare -= min64(spare / 2, SPIN_MARGIN_PER_MILLE);
	return (struct lending_limit){ window_ns, window_ns / PER_MILLE * spare };
}

static enum status fit_to_host(const struct executive *executive, struct schedule *schedule,
			       const struct messages *messages)
{
	const struct taskset *set = schedule->set;
	int limit = throttle_limit_per_mille("", executive->cpu.number);
	int demand = throttle_demand_per_mille(set);
	int64_t spare = max64(limit - SPIN_MARGIN_PER_MILLE - demand, 0);
	struct platform needed = executive->measured;

	sharing_warn(set, "tactus: warning: ", messages);
	if (measure_add_guard(set, &needed, messages))
		return STATUS_HOST_REFUSED;
	if (set->has_platform)
		warn_if_exceeded(set, needed, messages);
	else if (afford(schedule, needed, messages))
		return STATUS_HOST_REFUSED;
	schedule->spin_per_mille =
		(int)min64(spare * PER_MILLE / max64(PER_MILLE - demand, 1), MOST_SPIN_PER_MILLE);
	schedule->lending = limit_lending(limit, demand);
	if (demand >= limit && limit < PER_MILLE)
		messages_add(
			messages,
			"tactus: warning: the set%s can take %.1f%% of the CPU, and the kernel "
			"throttles real-time threads at %.1f%%; `tactus doctor %s` gives the cure",
			set->spin_ns > 0 ? " with its spin" : "", demand / 10.0, limit / 10.0,
			set->path);
	return STATUS_GOOD;
}

static void only_report_overruns(struct taskset *set)
{
	for_each_task(task, set)
		task->on_overrun = ACTION_REPORT;
}

enum status admission_decide(struct executive *executive)
{
	const struct executive_setup *setup = &executive->setup;
	struct schedule *schedule = core_schedule(executive->core);
	struct measurement measurement = { 0 };
	enum status status = prove(schedule, setup->time_limit_ns, setup->messages);

	if (status == STATUS_FAILED && is_forced(setup, schedule->proof.guarantee.floor))
		status = STATUS_GOOD;
	if (!status && setup->debug) {
		only_report_overruns(schedule->set);
		messages_add(setup->messages, "tactus: note: under --debug no job is stopped and "
					      "there is no real time, so deadlines may be missed");
	}
	if (!status)
		status = measure_host(executive, false, &measurement);
	executive->measured = measurement.platform;
	return status ? status : fit_to_host(executive, schedule, setup->messages);
}

enum status admission_decide_again(const struct executive *executive, struct schedule *next,
				   const struct messages *messages)
{
	enum level running_floor = core_schedule(executive->core)->proof.guarantee.floor;
	enum status status = prove(next, executive->setup.time_limit_ns, messages);

	if (status == STATUS_FAILED && executive->setup.force &&
	    next->proof.guarantee.floor <= running_floor)
		status = STATUS_GOOD;
	if (executive->setup.debug)
		only_report_overruns(next->set);
	return status ? status : fit_to_host(executive, next, messages);
}
