/* Where a call is left, and how long it gets to come to a safe point. */
#include "executive/core/stop/safe_point.h"

#include "tests/support/test.h"

static const struct call_stack own = { .in_users_code = true,
				       .in_own_code = true,
				       .is_all_own = true };
static const struct call_stack in_runtime = { .last_call = 1 };
static const struct call_stack in_plain = { .in_users_code = true, .last_call = 2 };
static const struct call_stack in_threaded = { .in_users_code = true,
					       .threaded = true,
					       .last_call = 3 };

static struct endless_place endless;

/* For a call that stays in one situation, and is looked at every so often. NEVER after 10 s. */
static int64_t left_after_ns(struct situation situation, int64_t step_ns)
{
	struct safe_point_search search = { .endless = &endless };

	for (int64_t now_ns = 0; now_ns < 10000 * MS; now_ns += step_ns)
		if (safe_point_judge(&search, situation, 1 + now_ns) == SAFE_POINT_LEAVE)
			return now_ns;
	return NEVER;
}

static int64_t first_left_after_ns(struct situation situation)
{
	endless = (struct endless_place){ 0 };
	return left_after_ns(situation, 100 * US) / MS * MS;
}

START_TEST(each_situation_gets_its_time)
{
	ck_assert_int_eq(first_left_after_ns((struct situation){ .stack = &own }), 0);
	ck_assert_int_eq(first_left_after_ns((struct situation){ .stack = &in_plain }), 10 * MS);
	ck_assert_int_eq(first_left_after_ns((struct situation){ .stack = &in_threaded }),
			 999 * MS);
	ck_assert_int_eq(first_left_after_ns((struct situation){ .stack = &own, .locks = 1 }),
			 999 * MS);
	ck_assert_int_eq(
		first_left_after_ns((struct situation){ .stack = &own, .in_exception = true }),
		999 * MS);
	ck_assert_int_eq(first_left_after_ns((struct situation){
				 .stack = &own, .locks = 1, .in_initialiser = true }),
			 3999 * MS);
	ck_assert_int_gt(first_left_after_ns((struct situation){ .stack = &in_runtime }),
			 10000 * MS);
}
END_TEST

START_TEST(time_in_which_the_call_did_not_run_does_not_count)
{
	endless = (struct endless_place){ 0 };
	ck_assert_int_eq(left_after_ns((struct situation){ .stack = &in_plain }, 100 * MS),
			 5000 * MS);
}
END_TEST

START_TEST(only_the_place_that_proved_endless_gets_less_time)
{
	first_left_after_ns((struct situation){ .stack = &in_plain });
	ck_assert_int_eq(left_after_ns((struct situation){ .stack = &in_plain }, 100 * US), 0);
	ck_assert_int_gt(left_after_ns((struct situation){ .stack = &in_threaded }, 100 * US),
			 900 * MS);
	ck_assert_int_eq(left_after_ns((struct situation){ .stack = &in_threaded }, 100 * US),
			 2 * MS);
}
END_TEST

START_TEST(an_endless_call_is_left_with_the_fewest_locks)
{
	struct safe_point_search search = { 0 };
	struct situation situation = { .stack = &in_threaded, .first_lock = 8 };
	int64_t look = 0;

	do
		situation.locks = ++look % 17 ? 2 : 1;
	while (safe_point_judge(&search, situation, look * MS) != SAFE_POINT_LEAVE);
	ck_assert_int_eq(situation.locks, 1);
}
END_TEST

TESTS(each_situation_gets_its_time, time_in_which_the_call_did_not_run_does_not_count,
      only_the_place_that_proved_endless_gets_less_time,
      an_endless_call_is_left_with_the_fewest_locks)
