/* Decides whether the set may run, and with how much allowance for the host it is planned. */
#include <stdlib.h>

#include "config/base/duration.h"
#include "executive/host/throttle.h"
#include "executive/linux/executive.h"
#include "executive/proof/headroom.h"
#include "executive/proof/timed_proof.h"

#define REPROOF_STEPS 4000000
/* What a learnt spin leaves below the throttling limit, and the most of the idle time that it
 * takes. */
#define SPIN_MARGIN_PER_MILLE 50
#define MOST_SPIN_PER_MILLE 200

bool admission_allows_policy(const struct taskset *set)
{
	if (set->policy == POLICY_RM_PREEMPTIVE)
		say("%s: rm-preemptive is only for `sim` and `check`, as the executive never "
		    "preempts a job; choose another policy",
		    set->path);
	return set->policy != POLICY_RM_PREEMPTIVE;
}

/* Returns whether all of the set is proven. If not, says why. */
static bool prove(struct program *program)
{
	program->proof = timed_proof_find(program->set, exec.time_limit_ns);
	if (program->proof.verdict == VERDICT_SCHEDULABLE)
		return true;

	char *reason = proof_reason(program->set, &program->proof);

	say("%s: %s: %s", program->set->path, verdict_names[program->proof.verdict], reason);
	free(reason);
	return false;
}

static bool is_forced(enum level floor)
{
	if (floor < LEVELS)
		say("tactus: %s deadlines are guaranteed from level %s up",
		    exec.force ? "running it all the same;" : "not running it; with --force,",
		    level_names[floor]);
	else
		say("tactus: %s with no guarantee",
		    exec.force ? "running it all the same," : "not running it; --force runs it");
	return exec.force;
}

/* Takes the allowance, if as much is proven with it as without. */
static bool prove_with(struct program *program, struct platform platform)
{
	struct taskset trial = *program->set;
	struct effort effort = { .steps_left = REPROOF_STEPS };

	trial.platform = platform;

	struct proof proof = proof_find(&trial, &effort);
	bool good = proof.guarantee.floor <= program->proof.guarantee.floor;

	proof_free(good ? &program->proof : &proof);
	if (good) {
		program->proof = proof;
		program->set->platform = platform;
	}
	return good;
}

static void afford(struct program *program, struct platform needed)
{
	struct taskset *set = program->set;

	if (program->proof.guarantee.floor == LEVELS) {
		set->platform = needed;
		return;
	}
	if (prove_with(program, needed))
		return;

	struct taskset proven = taskset_from_level(set, program->proof.guarantee.floor);

	proven.platform = needed;
	prove_with(program,
		   platform_scaled(needed, headroom_find(&proven, (struct dial){ KNOB_PLATFORM, 0,
										 0, PER_MILLE })));
	free(proven.tasks);
	say("tactus: note: this host needs %s of overhead and %s of latency, and the set can only "
	    "afford %s and %s; the host may cause misses",
	    duration_rounded(needed.overhead_ns + needed.handover_ns).s,
	    duration_rounded(needed.latency_ns).s,
	    duration_rounded(set->platform.overhead_ns + set->platform.handover_ns).s,
	    duration_rounded(set->platform.latency_ns).s);
}

static void fit_to_host(struct program *program)
{
	int limit = throttle_limit_per_mille("", exec.host.cpu),
	    demand = throttle_demand_per_mille(program->set);

	if (!program->set->has_platform)
		afford(program, exec.measured);
	program->spin_per_mille = (int)min64(max64(limit - SPIN_MARGIN_PER_MILLE - demand, 0) *
						     1000 / max64(1000 - demand, 1),
					     MOST_SPIN_PER_MILLE);
	if (demand >= limit && limit < 1000)
		say("tactus: warning: the set%s can take %.1f%% of the CPU, and the kernel "
		    "throttles real-time threads at %.1f%%; `tactus doctor %s` gives the cure",
		    program->set->spin_ns > 0 ? " with its spin" : "", demand / 10.0, limit / 10.0,
		    program->set->path);
}

enum status admission_decide(void)
{
	struct program *program = &exec.program;
	struct measurement measurement = { .platform = program->set->platform };

	if (!prove(program) && !is_forced(program->proof.guarantee.floor))
		return STATUS_FAILED;

	enum status status =
		program->set->has_platform ? STATUS_GOOD : calibrate_platform(&measurement, false);

	exec.measured = measurement.platform;
	if (!status)
		fit_to_host(program);
	return status;
}

/* A run that was forced takes a set that is proven at least as far. */
bool admission_decide_again(struct program *next)
{
	if (!prove(next) &&
	    !(exec.force && next->proof.guarantee.floor <= exec.program.proof.guarantee.floor))
		return false;
	fit_to_host(next);
	return true;
}
