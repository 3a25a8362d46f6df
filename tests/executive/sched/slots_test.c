/* Tasks that a plan serves in slots. */
#include <inttypes.h>
#include <stdio.h>

#include "executive/proof/plan/plan_check.h"
#include "tests/support/trial.h"

static struct taskset *loop_and_button(void)
{
	return given("{'tasks': [{'name': 'fast', 'period': '1ms', 'budget': '200us'}, {'name': "
		     "'slow', 'period': '10ms', 'budget': '900us'}, {'name': 'button', "
		     "'time_frame': '100ms', 'budget': '10us'}]}");
}

START_TEST(a_sporadic_job_starts_at_once_where_it_harms_nothing)
{
	loop_and_button();
	ck_assert_ptr_nonnull(proven()->guarantee.plan);
	simulate(300 * MS, "arrive button=3500us,207777us");
	assert_job("button", 0, 3500 * US, 3510 * US, OUTCOME_DONE);
	assert_job("button", 1, 207777 * US, 207787 * US, OUTCOME_DONE);
}
END_TEST

/* The long job leaves the irq no time to spare, so its slots must stand right beside that. */
static struct taskset *tight_set(void)
{
	return given(
		"{'platform': {'overhead': '1ns', 'latency': '3ns'}, 'tasks': [{'name': 'fast', "
		"'period': '100ns', 'budget': '19ns'}, {'name': 'slow', 'period': '400ns', "
		"'budget': '109ns'}, {'name': 'irq', 'time_frame': '200ns', 'budget': '29ns'}]}");
}

START_TEST(an_arrival_at_any_nanosecond_is_in_time)
{
	tight_set();

	int64_t bound_ns = proven()->response_bounds_ns[2];

	ck_assert(proven()->verdict == VERDICT_SCHEDULABLE && proven()->guarantee.plan);
	for (int64_t at_ns = 0; at_ns < 800; at_ns++) {
		char options[80];

		snprintf(options, sizeof(options), "arrive irq=%" PRId64 "ns,%" PRId64 "ns", at_ns,
			 at_ns + 200);
		simulate(2000, options);
		REQUIRE(!count_of(EVENT_DEADLINE_MISS, NULL) && count_of(EVENT_JOB, "irq") == 2 &&
				event_of(EVENT_JOB, "irq", 0)->run.end_ns <= at_ns + bound_ns,
			"%s", options);
	}
}
END_TEST

START_TEST(rates_that_never_meet_are_proven)
{
	given("{'tasks': [{'name': 'gyro', 'period': '2500us', 'budget': '400us'}, {'name': "
	      "'servo', 'period': '16666667ns', 'budget': '1ms'}, {'name': 'camera', 'period': "
	      "'33333333ns', 'budget': '3ms'}]}");
	ck_assert_int_eq(proven()->verdict, VERDICT_SCHEDULABLE);
	simulate(20000 * MS, "");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 0);
	ck_assert_int_eq(count_of(EVENT_JOB, "camera"), 601);
}
END_TEST

START_TEST(the_checker_rejects_slots_that_are_too_far_apart)
{
	struct taskset *set = tight_set();
	struct plan *plan = proven()->guarantee.plan;
	const struct timetable *table = &plan->levels[LEVEL_QM];
	int64_t needed_ns = 0, previous_ns = 0;

	for (int cycle = 0; cycle < 2; cycle++) {
		for (const struct slot *slot = table->slots; slot < table->slots + table->count;
		     slot++) {
			int64_t shift_ns = cycle * plan->span_ns;

			if (slot->task != 2)
				continue;
			/* From 3 ns before the slot before, until this one's 30 ns are over. */
			if (cycle)
				needed_ns = max64(needed_ns, slot->latest_start_ns + shift_ns + 30 -
								     (previous_ns - 3));
			previous_ns = slot->release_ns + shift_ns;
		}
	}
	set->tasks[2].deadline_ns = needed_ns;
	ck_assert(plan_check(set, plan, LEVEL_QM, &(struct effort){ 0 }));
	set->tasks[2].deadline_ns--;
	ck_assert(!plan_check(set, plan, LEVEL_QM, &(struct effort){ 0 }));
}
END_TEST

TESTS(a_sporadic_job_starts_at_once_where_it_harms_nothing, an_arrival_at_any_nanosecond_is_in_time,
      rates_that_never_meet_are_proven, the_checker_rejects_slots_that_are_too_far_apart)
