/*
 * Makes chains with a deadline quicker, in a view of the set that is stricter than the file: their
 * tasks run in the chain's order where releases meet, and get shorter deadlines. The guard keeps
 * whatever is proven of that view, so a chain's bound also holds while other tasks overrun.
 */
#pragma once

#include "config/view.h"
#include "executive/proof/effort.h"

/* A view with the set's own deadlines. With `ordered`, each stage is after the one before it. */
struct taskset chain_view(const struct taskset *set, bool ordered);

/* Shortens the view's deadlines no more than the chains need. False where that cannot do. */
bool chain_tighten_enough(struct taskset *view, struct effort *effort);

/* Shortens those of a proven view until little slack is left. Returns whether any changed. */
bool chain_tighten_further(struct taskset *view, struct effort *memory);

/* The first chain whose bound is over its deadline, or NULL. */
const struct chain *chain_find_too_slow(const struct taskset *set);
