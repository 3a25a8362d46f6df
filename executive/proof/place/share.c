#include "executive/proof/place/share.h"

#include <stdlib.h>

#include "config/precedence.h"

static uint32_t index_in(const struct share *share, uint32_t origin)
{
	uint32_t low = 0;

	for (uint32_t high = share->set.task_count; high - low > 1;) {
		uint32_t middle = low + (high - low) / 2;

		*(share->origins[middle] <= origin ? &low : &high) = middle;
	}
	return low;
}

static void take_chain(struct share *share, const struct chain *chain, uint8_t origin,
		       int64_t slack_ns, const bool *keep)
{
	struct chain own = *chain;
	uint32_t kept = 0;

	for (uint32_t i = 0; i < chain->length; i++) {
		own.tasks[i] = index_in(share, chain->tasks[i]);
		kept += keep[chain->tasks[i]];
	}
	if (kept == chain->length) {
		share->chain_origins[share->set.chain_count] = origin;
		share->set.chains[share->set.chain_count++] = own;
		return;
	}
	for (uint32_t i = 0; i < chain->length; i++)
		if (keep[chain->tasks[i]])
			crossing_hurry(&share->set.tasks[own.tasks[i]], slack_ns);
}

bool share_cut(struct share *share, const struct taskset *whole, const struct crossing *crossing,
	       const bool *keep)
{
	*share = (struct share){ .set = taskset_subset(whole, keep) };
	share->origins = allocate(share->set.task_count, sizeof(uint32_t));
	share->set.chains = allocate(whole->chain_count, sizeof(struct chain));
	share->set.port_count = share->set.resource_count = share->set.cpu_count = 0;
	share->set.resources = NULL;
	if (!share->set.tasks || !share->origins || !share->set.chains)
		return false;
	for (uint32_t i = 0, count = 0; i < whole->task_count; i++) {
		if (keep[i])
			share->origins[count++] = i;
		else if (whole->tasks[i].max_ppm)
			share->set.followed_ppm = whole->tasks[i].max_ppm;
	}
	for (uint32_t i = 0; i < whole->chain_count; i++)
		take_chain(share, &whole->chains[i], (uint8_t)i, crossing->slacks_ns[i], keep);
	return !precedence_settle(&share->set, NULL);
}

void share_free(struct share *share)
{
	proof_free(&share->proof);
	free(share->set.tasks);
	free(share->set.chains);
	free(share->origins);
}
