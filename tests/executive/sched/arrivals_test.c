/* Time frames and the activation limit, at their boundaries. */
#include <pthread.h>
#include <stdlib.h>

#include "tests/support/trial.h"

static struct task *sporadic(void)
{
	return given("{'tasks': [{'name': 's', 'time_frame': '10ms', 'budget': '2ms'}, {'name': "
		     "'p', 'period': '100ms', 'offset': '50ms', 'budget': '6ms'}]}")
		->tasks;
}

START_TEST(an_arrival_passes_exactly_one_frame_later)
{
	sporadic();
	simulate(50 * MS, "arrive s=0ms,10ms,19999999ns");
	assert_job("s", 1, 10 * MS, 12 * MS, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_JOB, "s"), 2);
	ck_assert_int_eq(event_of(EVENT_ARRIVAL_VIOLATION, "s", NO_JOB)->refused.gap_ns,
			 10 * MS - 1);
}
END_TEST

START_TEST(a_refused_arrival_does_not_restart_the_frame)
{
	sporadic();
	simulate(50 * MS, "arrive s=1ms,9ms,11ms");
	assert_job("s", 1, 11 * MS, 13 * MS, OUTCOME_DONE);
}
END_TEST

START_TEST(a_full_queue_is_checked_first)
{
	sporadic();
	simulate(50 * MS, "arrive s=0ms,1999999ns");
	ck_assert_int_eq(count_of(EVENT_ACTIVATION_LIMIT, "s"), 1);
	ck_assert_int_eq(count_of(EVENT_ARRIVAL_VIOLATION, "s"), 0);
	simulate(50 * MS, "arrive s=0ms,2ms");
	ck_assert_int_eq(count_of(EVENT_ACTIVATION_LIMIT, "s"), 0);
	ck_assert_int_eq(count_of(EVENT_ARRIVAL_VIOLATION, "s"), 1);
	sporadic()->activations = 2;
	simulate(50 * MS, "arrive s=0ms,1ms");
	ck_assert_int_eq(count_of(EVENT_ARRIVAL_VIOLATION, "s"), 1);
}
END_TEST

START_TEST(an_arrival_keeps_its_time_while_another_job_runs)
{
	sporadic();
	simulate(60 * MS, "arrive s=51ms");
	ck_assert_int_eq(event_of(EVENT_JOB, "s", 0)->run.release_ns, 51 * MS);
	assert_job("s", 0, 56 * MS, 58 * MS, OUTCOME_DONE);
}
END_TEST

START_TEST(accept_runs_early_jobs_and_shutdown_ends_the_run)
{
	struct task *task = sporadic();

	task->on_arrival = ACTION_ACCEPT;
	task->activations = 2;
	simulate(100 * MS, "arrive s=0ms,1ms");
	assert_job("s", 1, 2 * MS, 4 * MS, OUTCOME_DONE);
	ck_assert_int_eq(event_of(EVENT_ARRIVAL_VIOLATION, "s", NO_JOB)->action, ACTION_ACCEPT);
	sporadic()->on_arrival = ACTION_SHUTDOWN;
	simulate(100 * MS, "arrive s=0ms,1ms,5ms");
	ck_assert_int_eq(event_of(EVENT_SHUTDOWN, "s", NO_JOB)->t_ns, 5 * MS);
	ck_assert_int_eq(count_of(EVENT_JOB, "p"), 0);
}
END_TEST

START_TEST(a_flood_is_reported_in_few_events_with_exact_counts)
{
	struct sim_setup setup = { .sched = {
					   .set = given("{'policy': 'edf', 'tasks': [{'name': 's', "
							"'time_frame': '10ms', 'budget': '2ms'}]}"),
					   .horizon_ns = 1000 * MS } };
	struct trace trace = { 0 };
	int64_t refused = 0, jobs = 0;

	for (int64_t i = 0; i < 10000; i++)
		script_add(&setup.script,
			   (struct cue){ .kind = CUE_ARRIVE, .at_ns = i * 100 * US });
	trace_record(&trace, setup);
	for (size_t i = 0; i < trace.count; i++) {
		refused += event_violations(&trace.events[i]);
		jobs += trace.events[i].kind == EVENT_JOB;
	}
	ck_assert_int_eq(jobs, 100);
	ck_assert_int_eq(refused, 9900);
	ck_assert_int_le(trace.count, 100 + 2 * 11);
	free(trace.events);
	script_free(&setup.script);
}
END_TEST

START_TEST(a_time_frame_guards_periodic_releases_too)
{
	given("{'tasks': [{'name': 't', 'period': '20ms', 'time_frame': '100ms', 'offset': '1ms', "
	      "'budget': '1ms'}]}");
	simulate(120 * MS, "");
	ck_assert_int_eq(count_of(EVENT_ARRIVAL_VIOLATION, "t"), 4);
	assert_job("t", 1, 101 * MS, 102 * MS, OUTCOME_DONE);
}
END_TEST

#define ARRIVALS_PER_THREAD 200000

static struct gate gate;
static _Atomic int ticks, threads_done;

static void *arrive(void *unused)
{
	for (int i = 0; i < ARRIVALS_PER_THREAD; i++)
		gate_arrive(&gate, ticks++);
	threads_done++;
	return unused;
}

START_TEST(racing_threads_never_break_the_frame_or_lose_a_count)
{
	struct task task = { .time_frame_ns = 7,
			     .activations = TASKSET_MAX_ACTIVATIONS,
			     .on_arrival = ACTION_DROP };
	int64_t last_ns = -7, taken = 0, time_ns;
	pthread_t threads[3];
	bool early;

	gate_configure(&gate, &task);
	for (int i = 0; i < 3; i++)
		pthread_create(&threads[i], NULL, arrive, NULL);
	for (bool last_round = false; !last_round;) {
		last_round = threads_done == 3;
		for (; gate_take(&gate, &time_ns, &early); taken++, last_ns = time_ns) {
			REQUIRE(time_ns - last_ns >= 7, "admitted within the frame");
			gate_close_one(&gate);
		}
	}
	for (int i = 0; i < 3; i++)
		pthread_join(threads[i], NULL);
	ck_assert_int_eq(taken + gate.early.count + gate.full.count,
			 (int64_t)3 * ARRIVALS_PER_THREAD);
}
END_TEST

START_TEST(the_rules_hold_where_the_numbers_of_activations_wrap)
{
	struct gate worn = { .admitted = UINT32_MAX - 3,
			     .closed = UINT32_MAX - 3,
			     .taken = UINT32_MAX - 3 };
	int64_t time_ns;
	bool early;

	for (uint32_t back = 0; back < GATE_SLOTS; back++)
		worn.slots[(worn.admitted - back) % GATE_SLOTS].number = worn.admitted - back;
	gate_configure(
		&worn,
		&(struct task){ .time_frame_ns = MS, .activations = 1, .on_arrival = ACTION_DROP });
	for (int64_t now_ns = MS; now_ns < 9 * MS; now_ns += MS) {
		ck_assert_int_eq(gate_arrive(&worn, now_ns - 1), REFUSED_EARLY);
		ck_assert_int_eq(gate_arrive(&worn, now_ns), ADMITTED);
		ck_assert_int_eq(gate_arrive(&worn, now_ns + MS), REFUSED_FULL);
		ck_assert(gate_take(&worn, &time_ns, &early) && time_ns == now_ns);
		ck_assert(!gate_take(&worn, &time_ns, &early));
		gate_close_one(&worn);
	}
}

TESTS(the_rules_hold_where_the_numbers_of_activations_wrap,
      an_arrival_passes_exactly_one_frame_later, a_refused_arrival_does_not_restart_the_frame,
      a_full_queue_is_checked_first, an_arrival_keeps_its_time_while_another_job_runs,
      accept_runs_early_jobs_and_shutdown_ends_the_run,
      a_flood_is_reported_in_few_events_with_exact_counts,
      a_time_frame_guards_periodic_releases_too,
      racing_threads_never_break_the_frame_or_lose_a_count)
