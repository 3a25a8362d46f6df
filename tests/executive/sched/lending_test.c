/* The time that overrunning jobs may borrow, and whose it is. */
#include "config/base/random.h"
#include "executive/sched/aside.h"
#include "executive/sched/completion.h"
#include "executive/sched/protect.h"
#include "tests/support/trial.h"

#define BRAKE_AND_RADIO                                                                            \
	"{'platform': {'overhead': '100us'}, 'tasks': ["                                           \
	"{'name': 'brake', 'period': '10ms', 'budget': '1ms', 'offset': '1ms', 'deadline': "       \
	"'2ms', 'criticality': 'D'},"                                                              \
	"{'name': 'radio', 'period': '10ms', 'budget': '500us', 'library': 'x.so'}]}"

static struct trace trace;

static void run_away(struct sched_setup sched)
{
	struct sim_setup setup = { .sched = sched };

	script_add(&setup.script,
		   (struct cue){
			   .kind = CUE_INJECT, .task = 1, .job = EVERY_JOB, .length_ns = NEVER });
	trace_record(&trace, setup);
	script_free(&setup.script);
}

static int64_t borrowed_ns(int64_t from_ns, int64_t to_ns)
{
	int64_t sum_ns = 0;

	for (const struct event *event = trace.events; event < trace.events + trace.count; event++)
		if (event->kind == EVENT_JOB && event->task == 1)
			sum_ns += max64(min64(event->run.end_ns, to_ns) -
						max64(event->run.start_ns + 500 * US, from_ns),
					0);
	return sum_ns;
}

START_TEST(early_jobs_borrow_all_of_their_time)
{
	for (int preemptible = 0; preemptible < 2; preemptible++) {
		struct taskset *set =
			given("{'tasks': [{'name': 'brake', 'period': '10ms', 'budget': '1ms'},"
			      "{'name': 'net', 'time_frame': '100ms', 'budget': '2ms', "
			      "'on_arrival': 'accept'}]}");

		set->tasks[1].preemptible = preemptible;

		struct sim_setup setup = { .sched = { .set = set,
						      .guarantee = proven()->guarantee,
						      .horizon_ns = 100 * MS,
						      .lending = { 100 * MS, 21 * MS } } };
		int done = 0;

		for (int64_t at_ns = 0; at_ns < 100 * MS; at_ns += MS)
			script_add(&setup.script,
				   (struct cue){ .kind = CUE_ARRIVE, .task = 1, .at_ns = at_ns });
		trace_record(&trace, setup);
		script_free(&setup.script);
		for (const struct event *event = trace.events; event < trace.events + trace.count;
		     event++)
			done += event->kind == EVENT_JOB && event->task == 1 &&
				event->t_ns < 100 * MS && event->run.outcome == OUTCOME_DONE;
		ck_assert_int_eq(done, 1 + 10);
	}
}
END_TEST

START_TEST(no_window_holds_more_than_the_limit)
{
	const struct taskset *set = given(BRAKE_AND_RADIO);
	uint64_t seed = 1;

	for (int round = 0; round < 50; round++) {
		struct lending_limit limit = { random_between(&seed, 50 * MS, 200 * MS),
					       random_between(&seed, 1, 5 * MS) };

		run_away((struct sched_setup){ .set = set,
					       .guarantee = proven()->guarantee,
					       .horizon_ns = 1000 * MS,
					       .lending = limit });
		for (int64_t from_ns = 0; from_ns < 1000 * MS; from_ns += 700 * US)
			ck_assert_int_le(borrowed_ns(from_ns, from_ns + limit.window_ns),
					 limit.most_ns);
		ck_assert_int_ge(borrowed_ns(0, NEVER),
				 1000 * MS / limit.window_ns * limit.most_ns * 3 / 4);
	}
}
END_TEST

START_TEST(borrowed_time_ends_early_enough_to_set_the_job_aside)
{
	struct sched_setup setup = { .set = given(BRAKE_AND_RADIO), .horizon_ns = 10 * MS };

	setup.guarantee = proven()->guarantee;
	run_away(setup);
	ck_assert_int_eq(borrowed_ns(0, NEVER), 1300 * US);
	setup.set_aside_ns = 400 * US;
	run_away(setup);
	ck_assert_int_eq(borrowed_ns(0, NEVER), 900 * US);
}
END_TEST

static void keep_cause(void *cause, const struct event *event)
{
	if (event->kind == EVENT_DEADLINE_MISS && event->task == 0)
		*(struct cause *)cause = event->cause;
}

/* The radio's job takes 5 ms, and nothing looks at it meanwhile. */
static struct cause cause_of_late_stop(struct progress progress, bool waits_for_holder)
{
	struct cause cause = { 0 };
	struct sched_setup setup = { .set = given(BRAKE_AND_RADIO),
				     .horizon_ns = 10 * MS,
				     .sink = { keep_cause, &cause } };

	setup.guarantee = proven()->guarantee;

	struct sched *sched = sched_create(&setup);

	ck_assert_int_eq(sched_decide(sched, 0).task, 1);
	sched_start(sched, 0);
	if (waits_for_holder)
		sched_note_holder(sched, 0, 77);
	progress.now_ns = 5 * MS;
	ck_assert(sched_watch(sched, progress).stop || !progress.cpu_ns);
	sched_complete(sched, progress,
		       (struct ending){ .outcome = OUTCOME_KILLED,
					.deferred_ns = waits_for_holder ? 4 * MS : 0 });
	sched_decide(sched, 5 * MS);
	sched_destroy(sched);
	return cause;
}

START_TEST(time_that_a_job_used_is_never_the_hosts)
{
	struct cause cause = cause_of_late_stop((struct progress){ .cpu_ns = 5 * MS }, false);

	ck_assert_int_eq(cause.kind, CAUSE_OVERRUN);
	ck_assert_int_eq(cause.delay_ns, 4500 * US);
	ck_assert_int_eq(cause_of_late_stop((struct progress){ 0 }, false).kind, CAUSE_HOST);
}
END_TEST

START_TEST(a_wait_for_a_stopped_job_is_blamed_on_that_one)
{
	struct cause cause = cause_of_late_stop((struct progress){ .blocked_ns = 5 * MS }, true);

	ck_assert_int_eq(cause.kind, CAUSE_STUCK);
	ck_assert_int_eq(cause.job, 77);
}
END_TEST

TESTS(early_jobs_borrow_all_of_their_time, no_window_holds_more_than_the_limit,
      borrowed_time_ends_early_enough_to_set_the_job_aside, time_that_a_job_used_is_never_the_hosts,
      a_wait_for_a_stopped_job_is_blamed_on_that_one)
