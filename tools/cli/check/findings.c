#include "tools/cli/check/findings.h"

#include <math.h>
#include <stdlib.h>

#include "executive/proof/place/account.h"
#include "tools/cli/check/caveats.h"
#include "tools/cli/command.h"

static int64_t longest_recovery_ns(const struct taskset *set, const struct placement *placement)
{
	int64_t longest_ns = NO_BOUND;

	for (uint32_t i = 0; i < set->task_count; i++) {
		if (placement->response_bounds_ns[i] != NO_BOUND &&
		    placement->recovery_bounds_ns[i] == NO_BOUND)
			return NO_BOUND;
		longest_ns = max64(longest_ns, placement->recovery_bounds_ns[i]);
	}
	return longest_ns;
}

/* With more, the tasks might get other CPUs, so a limit of this placement is none of the set. */
static struct setting least_of(struct setting so_far, struct setting own, bool is_fixed)
{
	return own.value < so_far.value ? (struct setting){ own.value, own.is_limit && is_fixed }
					: so_far;
}

static void measure_headroom(struct findings *findings)
{
	const struct placement *placement = &findings->placement;
	struct headroom *least = &findings->headroom;
	bool is_fixed = placement->count == 1;

	*least = (struct headroom){ { NEVER, false }, { NEVER, false }, { NEVER, false } };
	for (uint32_t i = 0; i < placement->count; i++) {
		if (!share_has_headroom(&placement->shares[i]))
			continue;

		struct headroom room = findings->rooms[i] =
			headroom_measure(&placement->shares[i].set);

		*least =
			(struct headroom){ least_of(least->overhead_ns, room.overhead_ns, is_fixed),
					   least_of(least->latency_ns, room.latency_ns, is_fixed),
					   least_of(least->budget_per_mille, room.budget_per_mille,
						    is_fixed) };
	}
}

void findings_gather(struct findings *findings, struct taskset *set, int64_t limit_ns)
{
	const struct placement *placement = &findings->placement;

	*findings = (struct findings){ .set = set, .placement = command_prove(set, limit_ns) };
	findings->reason = must_have(account_for(set, placement, &findings->cure));
	findings->recovery_ns = longest_recovery_ns(set, placement);
	findings->rate_monotonic_bound = set->task_count * (pow(2, 1.0 / set->task_count) - 1);
	findings->assumptions = caveats_list_assumptions(set, placement);
	findings->warnings = caveats_list_warnings(set, placement);
	measure_headroom(findings);
}

void findings_free(struct findings *findings)
{
	free(findings->reason);
	cure_free(&findings->cure);
	json_decref(findings->assumptions);
	json_decref(findings->warnings);
	placement_free(&findings->placement);
}
