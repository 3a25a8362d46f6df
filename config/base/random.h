/* SplitMix64 (Steele, Lea and Flood, 2014): the same seed gives the same numbers on every CPU. */
#pragma once

#include <stdint.h>

static inline uint64_t random_next(uint64_t *state)
{
	uint64_t bits = *state += UINT64_C(0x9e3779b97f4a7c15);

	bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
	return bits ^ bits >> 31;
}

/* Both ends are included. */
static inline int64_t random_between(uint64_t *state, int64_t least, int64_t most)
{
	return least + (int64_t)(random_next(state) % (uint64_t)(most - least + 1));
}

/* A state of its own for each job, so that no draw depends on the order in which jobs run. */
static inline uint64_t random_for_job(uint64_t seed, uint32_t task, int64_t job)
{
	uint64_t state = random_next(&seed) + task;

	return random_next(&state) + (uint64_t)job * UINT64_C(0xd1342543de82ef95);
}
