/* Decides whether the set may run, and with how much allowance for the host it is planned. */
#include <stdlib.h>

#include "config/duration.h"
#include "executive/linux/executive.h"
#include "executive/linux/timed_proof.h"
#include "executive/sched/proof/headroom.h"

#define REPROOF_STEPS 4000000

static enum status refuse_or_force(void)
{
	const struct taskset *set = exec.set;
	enum level floor = exec.proof.guarantee.floor;
	char *reason = proof_reason(set, &exec.proof);

	say("%s: %s: %s", set->path, verdict_names[exec.proof.verdict], reason);
	free(reason);
	if (floor < LEVELS)
		say("tactus: %s deadlines are guaranteed from level %s up",
		    exec.force ? "running it all the same;" : "not running it; with --force,",
		    level_names[floor]);
	else
		say("tactus: %s with no guarantee",
		    exec.force ? "running it all the same," : "not running it; --force runs it");
	return exec.force ? STATUS_GOOD : STATUS_FAILED;
}

/* Takes the allowance, if as much is proven with it as without. */
static bool prove_with(struct platform platform)
{
	struct taskset trial = *exec.set;
	struct effort effort = { .steps_left = REPROOF_STEPS };

	trial.platform = platform;

	struct proof proof = proof_find(&trial, &effort);
	bool good = proof.guarantee.floor <= exec.proof.guarantee.floor;

	proof_free(good ? &exec.proof : &proof);
	if (good) {
		exec.proof = proof;
		exec.set->platform = platform;
	}
	return good;
}

static void afford(struct platform needed)
{
	if (exec.proof.guarantee.floor == LEVELS) {
		exec.set->platform = needed;
		return;
	}
	if (prove_with(needed))
		return;

	struct taskset proven = taskset_from_level(exec.set, exec.proof.guarantee.floor);

	proven.platform = needed;
	prove_with(platform_scaled(
		needed, headroom_find(&proven, (struct dial){ KNOB_PLATFORM, 0, 0, PER_MILLE })));
	free(proven.tasks);
	say("tactus: note: this host needs %s of overhead and %s of latency, and the set can only "
	    "afford %s and %s; the host may cause misses",
	    duration_rounded(needed.overhead_ns + needed.handover_ns).s,
	    duration_rounded(needed.latency_ns).s,
	    duration_rounded(exec.set->platform.overhead_ns + exec.set->platform.handover_ns).s,
	    duration_rounded(exec.set->platform.latency_ns).s);
}

enum status admission_decide(void)
{
	exec.proof = timed_proof_find(exec.set, exec.time_limit_ns);
	if (exec.proof.verdict != VERDICT_SCHEDULABLE && refuse_or_force())
		return STATUS_FAILED;
	if (!exec.set->has_platform) {
		struct platform needed;
		enum status status = calibrate_platform(&needed);

		if (status)
			return status;
		afford(needed);
	}
	return STATUS_GOOD;
}
