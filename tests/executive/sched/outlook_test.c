/* What the budget timer is told of the jobs to come. */
#include <stdio.h>

#include "config/base/random.h"
#include "executive/sched/guard/outlook.h"
#include "tests/support/trial.h"

static void ignore(void *context, const struct event *event)
{
	(void)context;
	(void)event;
}

static struct sched *sched_of(const char *json)
{
	return sched_create(&(struct sched_setup){ .set = given(json),
						   .guarantee = NO_GUARANTEE,
						   .horizon_ns = NEVER,
						   .sink = { ignore, NULL } });
}

START_TEST(a_row_takes_in_what_is_released_while_it_lasts)
{
	struct sched *sched =
		sched_of("{'policy': 'edf', 'tasks': ["
			 "{'name': 'a', 'budget': '3ms', 'period': '50ms'},"
			 "{'name': 'b', 'budget': '1ms', 'period': '2ms', 'offset': '1ms'},"
			 "{'name': 'c', 'budget': '1ms', 'period': '50ms', 'offset': '20ms'}]}");

	ck_assert_int_eq(sched_work_ahead_ns(sched, 0), 6 * MS);
	ck_assert(sched_decide(sched, 0).run);
	ck_assert_int_eq(sched_work_ahead_ns(sched, 3 * MS), 3 * MS);
	sched_destroy(sched);
}

START_TEST(only_jobs_on_the_loops_thread_count)
{
	struct sched *sched = sched_of(
		"{'policy': 'edf', 'tasks': ["
		"{'name': 'a', 'budget': '3ms', 'period': '50ms', 'locks': {'bus': '200us'}},"
		"{'name': 'b', 'budget': '1ms', 'time_frame': '50ms'},"
		"{'name': 'c', 'budget': '9ms', 'period': '50ms', 'partition': 'p'},"
		"{'name': 'd', 'budget': '9us', 'period': '50ms', 'preemptible': true}]}");

	ck_assert_int_eq(sched_work_ahead_ns(sched, 0), 4 * MS);
	ck_assert_int_eq(sched_shortest_limit_ns(sched), 200 * US);
	sched_destroy(sched);
}

START_TEST(any_number_of_tasks_is_summed_whole)
{
	uint64_t seed = 1;

	for (int count = 1; count <= 50; count++) {
		char json[4096] = "{'policy': 'edf', 'tasks': [";
		int due = 0;

		for (int i = 0; i < count; i++) {
			int offset_ms = (int)random_between(&seed, 0, 9);

			due += offset_ms <= 5;
			sprintf(json + strlen(json),
				"{'name': 't%d', 'budget': '1us', 'period': '1s', 'offset': "
				"'%dms'}%s",
				i, offset_ms, i < count - 1 ? "," : "]}");
		}

		struct sched *sched = sched_of(json);

		ck_assert_int_eq(sched_work_ahead_ns(sched, 5 * MS), due * US);
		sched_destroy(sched);
	}
}

TESTS(a_row_takes_in_what_is_released_while_it_lasts, only_jobs_on_the_loops_thread_count,
      any_number_of_tasks_is_summed_whole)
