/* The tasks that one CPU has of a set, as a set of their own. */
#pragma once

#include "executive/proof/place/crossing.h"
#include "executive/proof/proof.h"

struct share {
	struct taskset set; /* a view, with the chains that stay on this CPU, and no names of ports
			       or resources */
	uint32_t *origins;  /* each task's index in the whole set */
	uint8_t chain_origins[TASKSET_MAX_CHAINS];
	struct proof proof; /* the caller's to find */
};

/* Takes the marked tasks. Returns false where memory runs out. Free it in either case. */
bool share_cut(struct share *share, const struct taskset *whole, const struct crossing *crossing,
	       const bool *keep);
void share_free(struct share *share);
