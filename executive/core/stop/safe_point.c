#include "executive/core/stop/safe_point.h"

#define QUICK_LOOK_NS (200 * NS_PER_US)
#define SLOW_LOOK_NS NS_PER_MS

/* How long a call gets. Code that shares nothing with other threads is not worth a long wait. */
#define PLAIN_PATIENCE_NS (10 * NS_PER_MS)
#define SHARING_PATIENCE_NS NS_PER_S
#define INITIALISER_PATIENCE_NS (4 * NS_PER_S)
/* For shared code, where it has proved endless before. Plain code then gets no time at all. */
#define REPEAT_PATIENCE_NS (2 * NS_PER_MS)
/* After so many looks past its time, one more lock is put up with. */
#define LOOKS_PER_LOCK 50

static struct endless_place place_of(struct situation situation)
{
	return (struct endless_place){ situation.locks ? situation.first_lock
						       : situation.stack->last_call,
				       situation.locks };
}

static bool was_endless(const struct safe_point_search *search, struct situation situation)
{
	return search->endless && search->endless->key &&
	       search->endless->key == place_of(situation).key;
}

static int64_t patience_ns(const struct safe_point_search *search, struct situation situation)
{
	bool shares = situation.locks || situation.stack->threaded;

	if (was_endless(search, situation))
		return shares ? REPEAT_PATIENCE_NS : 0;
	if (search->hurried || !(shares || situation.in_exception))
		return PLAIN_PATIENCE_NS;
	return situation.in_initialiser ? INITIALISER_PATIENCE_NS : SHARING_PATIENCE_NS;
}

/* Time is counted in looks that the call has answered, so that a stall of the host is none. */
static bool count_look(struct safe_point_search *search, int64_t now_ns)
{
	int64_t interval_ns = search->waited_ns < PLAIN_PATIENCE_NS ? QUICK_LOOK_NS : SLOW_LOOK_NS;

	if (now_ns < search->next_look_ns)
		return false;
	if (search->next_look_ns)
		search->waited_ns += interval_ns;
	else
		search->fewest_locks = UINT32_MAX;
	search->next_look_ns = now_ns + interval_ns;
	return true;
}

enum safe_point_verdict safe_point_judge(struct safe_point_search *search,
					 struct situation situation, int64_t now_ns)
{
	if (situation.stack->is_all_own && !situation.locks && !situation.in_exception)
		return SAFE_POINT_LEAVE;

	bool counted = count_look(search, now_ns);

	search->fewest_locks = (uint32_t)min64(search->fewest_locks, situation.locks);
	if (was_endless(search, situation))
		search->fewest_locks =
			(uint32_t)min64(search->fewest_locks, search->endless->locks);
	if (search->waited_ns < patience_ns(search, situation))
		return SAFE_POINT_AWAIT_OWN;
	/* It keeps the locks that it never lets go, and no others. */
	search->looks += counted;
	if (!situation.stack->in_users_code ||
	    situation.locks > search->fewest_locks + search->looks / LOOKS_PER_LOCK)
		return SAFE_POINT_AWAIT_USERS;
	if (search->endless && !search->hurried)
		*search->endless = place_of(situation);
	return SAFE_POINT_LEAVE;
}
