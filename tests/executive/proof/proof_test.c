/* Verdicts at their boundaries, their explanations, and the plan checker. */
#include <stdlib.h>
#include <string.h>

#include "executive/proof/explain.h"
#include "executive/proof/headroom.h"
#include "executive/proof/plan/plan.h"
#include "executive/proof/plan/plan_check.h"
#include "tests/support/trial.h"

static void assert_verdict(const struct taskset *set, enum verdict verdict, const char *words)
{
	struct cure cure;
	char *reason = explain(set, proven(), &cure);

	cure_free(&cure);
	ck_assert_msg(proven()->verdict == verdict && strstr(reason, words), "%s: %s",
		      verdict_names[proven()->verdict], reason);
	free(reason);
}

static struct taskset *brake_and_logger(void)
{
	return given(
		"{'tasks': [{'name': 'brake', 'period': '10ms', 'budget': '2ms', 'criticality': "
		"'D'}, {'name': 'logger', 'period': '100ms', 'budget': '17ms'}]}");
}

START_TEST(a_job_must_fit_the_longest_gap)
{
	struct taskset *set = brake_and_logger();

	assert_verdict(set, VERDICT_UNSCHEDULABLE,
		       "logger's 17 ms cannot fit between two jobs of brake: the longest gap is 16 "
		       "ms; cut logger's budget from 17 ms to 16 ms");
	ck_assert_int_eq(proven()->guarantee.floor, LEVEL_D);
	set->tasks[1].budget_ns = 16 * MS;
	assert_verdict(set, VERDICT_SCHEDULABLE, "plan of 11 jobs");
	set->platform.latency_ns = 1;
	assert_verdict(set, VERDICT_UNSCHEDULABLE,
		       "gap is 15.999999 ms after the platform allowance; cut logger's budget from "
		       "16 ms to 15.9 ms");
	set->platform = (struct platform){ .overhead_ns = 1 };
	assert_verdict(set, VERDICT_UNSCHEDULABLE, "gap is 15.999997 ms");
}
END_TEST

START_TEST(a_forced_set_keeps_its_proven_levels)
{
	brake_and_logger();
	simulate(300 * MS, "");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, "brake"), 0);
	ck_assert_str_eq(cause_of("logger", 2), "overload");
}
END_TEST

START_TEST(a_sporadic_task_must_survive_the_worst_arrival)
{
	struct taskset *set =
		given("{'tasks': [{'name': 'pedal', 'time_frame': '20ms', 'deadline': '5ms', "
		      "'budget': '1ms'}, {'name': 'map', 'period': '50ms', 'budget': '4ms'}]}");

	assert_verdict(set, VERDICT_SCHEDULABLE, "demand test");
	set->tasks[1].budget_ns = 5 * MS;
	assert_verdict(set, VERDICT_UNSCHEDULABLE, "cut map's budget from 5 ms to 4 ms");
}
END_TEST

START_TEST(a_refusal_names_only_the_tasks_in_conflict_and_its_cure_works)
{
	struct taskset *set =
		given("{'tasks': [{'name': 'idle', 'period': '40ms', 'budget': '1ms'}, {'name': "
		      "'a', 'period': '20ms', 'deadline': '5ms', 'budget': '3ms'},"
		      "{'name': 'b', 'period': '20ms', 'deadline': '5ms', 'budget': '2500us'}]}");

	assert_verdict(set, VERDICT_UNSCHEDULABLE,
		       "a and b cannot both meet their deadlines in any order; cut a's budget from "
		       "3 ms to 2.5 ms");
	set->tasks[2].offset_ns = 500 * US;
	assert_verdict(set, VERDICT_SCHEDULABLE, "plan");
}
END_TEST

START_TEST(a_cure_counts_the_tasks_that_the_conflict_does_not_name)
{
	struct taskset *set = given("{'tasks': [{'name': 'fast', 'budget': '500us', 'period': "
				    "'1ms'}, {'name': 'mid', 'budget': '200us', 'period': '1ms'}, "
				    "{'name': 'slow', 'budget': '2ms', 'period': '100ms'}]}");

	assert_verdict(set, VERDICT_UNSCHEDULABLE, "; cut slow's budget from 2 ms to 600 us");
}
END_TEST

START_TEST(a_cure_has_every_change_that_is_needed_and_no_other)
{
	struct taskset *set = given("{'tasks': [{'name': 'fast', 'budget': '200us', 'period': "
				    "'1ms'}, {'name': 'a', 'budget': '3ms', 'period': '100ms'}, "
				    "{'name': 'fits', 'budget': '1500us', 'period': '100ms'}, "
				    "{'name': 'b', 'budget': '20ms', 'period': '100ms'}]}");

	assert_verdict(set, VERDICT_UNSCHEDULABLE,
		       "; cut a's budget from 3 ms to 1.6 ms and b's from 20 ms to 1.6 ms");
	set->policy = POLICY_EDF;
	assert_verdict(set, VERDICT_UNSCHEDULABLE,
		       "; use the policy guarded for a proof, and cut a's budget from 3 ms");
}
END_TEST

START_TEST(a_cure_spares_the_critical_task)
{
	struct taskset *set = given("{'tasks': [{'name': 'brake', 'budget': '5ms', 'period': "
				    "'10ms', 'criticality': 'D'}, "
				    "{'name': 'radio', 'budget': '4900us', 'period': '10ms'}, "
				    "{'name': 'log', 'budget': '1ms', 'period': '10ms'}]}");

	assert_verdict(set, VERDICT_UNSCHEDULABLE, "; cut radio's budget from 4.9 ms to 4 ms");
}
END_TEST

START_TEST(where_no_cut_helps_the_cure_is_longer_periods)
{
	struct taskset *set = given(
		"{'platform': {'overhead': '2ms'}, 'tasks': [{'name': 'a', 'budget': '100us', "
		"'period': '1ms'}, {'name': 'b', 'budget': '100us', 'period': '1ms'}]}");

	assert_verdict(set, VERDICT_UNSCHEDULABLE, "deadline and offset by 5");
	set->platform.overhead_ns = 499 * US;
	assert_verdict(set, VERDICT_UNSCHEDULABLE, "deadline and offset by 2");
}
END_TEST

START_TEST(a_full_cpu_is_schedulable_and_a_nanosecond_more_is_not)
{
	struct taskset *set =
		given("{'tasks': [{'name': 'a', 'period': '3s', 'budget': '1s'}, {'name': 'b', "
		      "'period': '3s', 'offset': '2500ms', 'budget': '2s'}]}");

	assert_verdict(set, VERDICT_SCHEDULABLE, "plan");
	set->tasks[1].budget_ns++;
	assert_verdict(set, VERDICT_UNSCHEDULABLE, "more than the whole CPU");
}
END_TEST

START_TEST(a_clean_simulation_is_no_proof)
{
	struct taskset *set = given_file("examples/paper/figure5.json");

	set->policy = POLICY_DNP;
	assert_verdict(set, VERDICT_UNKNOWN, "ends early");
	set = given_file("examples/idle_needed.json");
	set->policy = POLICY_EDF;
	assert_verdict(set, VERDICT_UNSCHEDULABLE,
		       "under edf, brake #1 misses its deadline at 200 ms");
}
END_TEST

START_TEST(a_search_that_gives_up_says_unknown)
{
	struct proof proof = proof_find(given_file("examples/idle_needed.json"),
					&(struct effort){ .steps_left = 5 });

	ck_assert_int_eq(proof.verdict, VERDICT_UNKNOWN);
	proof_free(&proof);
}
END_TEST

START_TEST(headroom_is_the_limit)
{
	struct taskset *set = brake_and_logger();

	set->tasks[1].budget_ns = 6 * MS;

	struct headroom room = headroom_measure(set);

	/* From the gap: 6 f + 2 * 2 f <= 20, 10 + 3 overhead <= 20, and 2 + latency <= 10. */
	ck_assert_int_eq(room.budget_per_mille.value, 2000);
	ck_assert_int_eq(room.overhead_ns.value, 3333 * US);
	ck_assert_int_eq(room.latency_ns.value, 8 * MS);
	ck_assert(room.budget_per_mille.is_limit && room.overhead_ns.is_limit &&
		  room.latency_ns.is_limit);
}
END_TEST

START_TEST(headroom_does_not_depend_on_the_length_of_the_hyperperiod)
{
	struct headroom room = headroom_measure(
		given("{'tasks': [{'name': 'fast', 'budget': '100us', 'period': '1ms'}, {'name': "
		      "'slow', 'budget': '1ms', 'period': '125s'}]}"));

	/* Two jobs of fast and one of slow, each with its overhead, fill 2 ms. */
	ck_assert_int_eq(room.overhead_ns.value, 266600);
	ck_assert(room.overhead_ns.is_limit);
}
END_TEST

START_TEST(bounds_are_rounded_up_but_not_past_the_deadline)
{
	struct taskset *set =
		given("{'tasks': [{'name': 'a', 'budget': '13190003ns', 'period': '50ms'}]}");

	ck_assert_int_eq(proven()->response_bounds_ns[0], 13200 * US);
	set->tasks[0].deadline_ns = 13195 * US;
	ck_assert_int_eq(proven()->response_bounds_ns[0], 13195 * US);
}
END_TEST

START_TEST(the_checker_rejects_every_broken_slot)
{
	const struct taskset *set = given_file("examples/paper/figure5.json");
	struct plan *plan = proven()->guarantee.plan;

	ck_assert(plan_check(set, plan, LEVEL_QM, &(struct effort){ 0 }));
	for (struct timetable *table = plan->levels; table < plan->levels + LEVELS; table++) {
		for (struct slot *slot = table->slots;
		     table->count && slot < table->slots + table->count; slot++) {
			struct slot good = *slot, broken[] = { good, good, good, good };

			broken[0].latest_start_ns++;
			broken[1].latest_start_ns = good.release_ns - 1;
			broken[2].release_ns += set->tasks[good.task].period_ns;
			broken[3].task = (good.task + 1) % 3;
			for (int i = 0; i < 4; i++) {
				*slot = broken[i];
				REQUIRE(!plan_check(set, plan, LEVEL_QM, &(struct effort){ 0 }),
					"break %d passed", i);
			}
			*slot = good;
		}
	}
	plan->levels[LEVEL_QM].count--;
	ck_assert(!plan_check(set, plan, LEVEL_QM, &(struct effort){ 0 }));
}
END_TEST

TESTS(a_cure_spares_the_critical_task, a_cure_counts_the_tasks_that_the_conflict_does_not_name,
      a_cure_has_every_change_that_is_needed_and_no_other,
      where_no_cut_helps_the_cure_is_longer_periods,
      headroom_does_not_depend_on_the_length_of_the_hyperperiod,
      bounds_are_rounded_up_but_not_past_the_deadline, a_job_must_fit_the_longest_gap,
      a_forced_set_keeps_its_proven_levels, a_sporadic_task_must_survive_the_worst_arrival,
      a_refusal_names_only_the_tasks_in_conflict_and_its_cure_works,
      a_full_cpu_is_schedulable_and_a_nanosecond_more_is_not, a_clean_simulation_is_no_proof,
      a_search_that_gives_up_says_unknown, headroom_is_the_limit,
      the_checker_rejects_every_broken_slot)
