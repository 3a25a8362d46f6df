#include "executive/run/admission.h"

#include <stdlib.h>

#include "config/base/duration.h"
#include "config/sharing.h"
#include "executive/host/throttle.h"
#include "executive/proof/headroom.h"
#include "executive/proof/place/account.h"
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
	struct placement *placement = &schedule->placement;
	enum status status = timed_proof_find(schedule->set, time_limit_ns, messages, placement);

	if (status || placement->verdict == VERDICT_SCHEDULABLE)
		return status;

	char *reason = account_for(schedule->set, placement, NULL);

	if (!reason)
		return messages_out_of_memory(messages);
	messages_add(messages, "%s: %s: %s", schedule->set->path, verdict_names[placement->verdict],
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

static bool proves_as_much(const struct placement *trial, const struct placement *known)
{
	for (uint32_t i = 0; i < known->count; i++)
		if (trial->shares[i].proof.guarantee.floor > known->shares[i].proof.guarantee.floor)
			return false;
	return known->verdict != VERDICT_SCHEDULABLE || trial->verdict == VERDICT_SCHEDULABLE;
}

/* Takes the allowance if as much is proven with it as without. Otherwise it is STATUS_FAILED. */
static enum status prove_with(struct schedule *schedule, struct platform platform,
			      const struct messages *messages)
{
	struct taskset trial = *schedule->set;
	struct effort effort = { .steps_left = (int64_t)REPROOF_STEPS * taskset_places(&trial) };

	trial.platform = platform;

	struct placement placement = placement_prove(&trial, &effort);

	if (placement.out_of_memory)
		return messages_out_of_memory(messages);
	if (!proves_as_much(&placement, &schedule->placement)) {
		placement_free(&placement);
		return STATUS_FAILED;
	}
	placement_free(&schedule->placement);
	schedule->placement = placement;
	schedule->set->platform = platform;
	return STATUS_GOOD;
}

/* How many thousandths of that the share's proven tasks can afford; -1 where memory runs out. */
static int64_t affordable_per_mille(const struct share *share, struct platform needed)
{
	struct taskset proven =
		share->proof.verdict == VERDICT_SCHEDULABLE
			? taskset_view(&share->set)
			: taskset_from_level(&share->set, share->proof.guarantee.floor);

	proven.platform = needed;

	int64_t per_mille = !proven.tasks	? -1
			    : proven.task_count ? headroom_for_platform(&proven)
						: PER_MILLE;

	free(proven.tasks);
	return per_mille;
}

/* The set cannot afford all that the host needs, so it gets the largest part that it can. */
static enum status afford_part(struct schedule *schedule, struct platform needed,
			       const struct messages *messages)
{
	const struct platform *afforded = &schedule->set->platform;
	int64_t per_mille = PER_MILLE;

	for (uint32_t i = 0; i < schedule->placement.count; i++)
		per_mille = min64(per_mille,
				  affordable_per_mille(&schedule->placement.shares[i], needed));
	if (per_mille < 0)
		return messages_out_of_memory(messages);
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
	if (schedule->placement.count == 1 && schedule->placement.floor == LEVELS) {
		schedule->set->platform = schedule->placement.shares->set.platform = needed;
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

static void fit_to_throttling(struct cpu_schedule *own, const struct taskset *set, int cpu,
			      const struct messages *messages)
{
	int limit = throttle_limit_per_mille("", cpu), demand = throttle_demand_per_mille(set);
	int64_t spare = max64(limit - SPIN_MARGIN_PER_MILLE - demand, 0);

	own->spin_per_mille =
		(int)min64(spare * PER_MILLE / max64(PER_MILLE - demand, 1), MOST_SPIN_PER_MILLE);
	own->lending = limit_lending(limit, demand);
	if (demand >= limit && limit < PER_MILLE)
		messages_add(
			messages,
			"tactus: warning: the set%s can take %.1f%% of CPU %d, and the kernel "
			"throttles real-time threads at %.1f%%; `tactus doctor %s` gives the cure",
			set->spin_ns > 0 ? " with its spin" : "", demand / 10.0, cpu, limit / 10.0,
			set->path);
}

static enum status fit_to_host(const struct executive *executive, struct schedule *schedule,
			       const struct messages *messages)
{
	const struct taskset *set = schedule->set;
	const struct placement *placement = &schedule->placement;
	const struct share *largest = placement->shares;
	struct platform needed = executive->measured;

	sharing_warn(set, "tactus: warning: ", messages);
	for (uint32_t i = 0; i < placement->count; i++)
		if (placement->shares[i].set.task_count > largest->set.task_count)
			largest = &placement->shares[i];
	if (measure_add_guard(&largest->set, &needed, messages))
		return STATUS_HOST_REFUSED;
	if (set->has_platform)
		warn_if_exceeded(set, needed, messages);
	else if (afford(schedule, needed, messages))
		return STATUS_HOST_REFUSED;
	for (uint32_t i = 0; i < placement->count; i++)
		fit_to_throttling(&schedule->cpus[i], &placement->shares[i].set,
				  executive->cpus[i].number, messages);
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
	struct schedule *schedule = executive_schedule(executive);
	struct measurement measurement = { 0 };

	if (setup->debug)
		only_report_overruns(schedule->set);

	enum status status = prove(schedule, setup->time_limit_ns, setup->messages);

	if (status == STATUS_FAILED && is_forced(setup, schedule->placement.floor))
		status = STATUS_GOOD;
	if (!status && setup->debug)
		messages_add(setup->messages, "tactus: note: under --debug no job is stopped and "
					      "there is no real time, so deadlines may be missed");
	if (!status)
		status = measure_host(executive, false, &measurement);
	executive->measured = measurement.platform;
	return status ? status : fit_to_host(executive, schedule, setup->messages);
}

enum status admission_decide_again(const struct executive *executive, struct schedule *next,
				   const struct messages *messages)
{
	enum level running_floor = executive_schedule(executive)->placement.floor;

	if (executive->setup.debug)
		only_report_overruns(next->set);

	enum status status = prove(next, executive->setup.time_limit_ns, messages);

	if (status == STATUS_FAILED && executive->setup.force &&
	    next->placement.floor <= running_floor)
		status = STATUS_GOOD;
	return status ? status : fit_to_host(executive, next, messages);
}
