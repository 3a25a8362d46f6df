/* What happens after a stall or a fault, on sets that leave little or no time to spare. */
#include "executive/sched/completion.h"
#include "executive/sched/protect.h"
#include "tests/support/trial.h"

static int count_outcome(const struct trace *trace, uint32_t task, enum outcome outcome)
{
	int count = 0;

	for (const struct event *event = trace->events; event < trace->events + trace->count;
	     event++)
		count += event->kind == EVENT_JOB && event->task == task &&
			 event->run.outcome == outcome;
	return count;
}

#define BRAKE                                                                                      \
	"{'name': 'brake', 'budget': '600us', 'time_frame': '10ms', 'deadline': '1ms', "           \
	"'criticality': 'D', 'on_miss': 'finish'}"

START_TEST(a_late_sporadic_job_runs_although_two_would_not_fit)
{
	given("{'tasks': [" BRAKE "]}");

	const struct trace *trace = simulate(10000 * MS, "stall 0ms+10ms");

	assert_job("brake", 0, 10 * MS, 10600 * US, OUTCOME_LATE);
	ck_assert_int_eq(count_outcome(trace, 0, OUTCOME_DONE), 998);
}
END_TEST

static void given_brake_and_loop(void)
{
	given("{'tasks': [" BRAKE ", {'name': 'loop', 'budget': '300us', 'period': '10ms', "
	      "'offset': '4500us', 'deadline': '1ms'}]}");
}

START_TEST(a_late_job_that_must_wait_keeps_no_activation_out)
{
	given_brake_and_loop();
	simulate(20 * MS, "arrive brake=0ms,11ms stall 0ms+5ms");
	assert_job("loop", 0, 5 * MS, 5300 * US, OUTCOME_DONE);
	assert_job("brake", 0, 5300 * US, 5900 * US, OUTCOME_LATE);

	/* Its time frame is open again, and a new job could not wait for the late one. */
	simulate(40 * MS, "arrive brake=0ms,18ms stall 0ms+15ms");
	assert_dropped("brake", 0);
	assert_job("brake", 1, 18 * MS, 18600 * US, OUTCOME_DONE);
	ck_assert_int_eq(count_of(EVENT_ACTIVATION_LIMIT, NULL), 0);
}
END_TEST

START_TEST(a_late_job_that_never_fits_is_given_up_after_a_time_frame)
{
	given_brake_and_loop();
	simulate(100 * MS, "arrive brake=0ms stall 0ms+15ms");
	assert_dropped("brake", 0);
	ck_assert_int_eq(event_of(EVENT_JOB, "brake", 0)->t_ns, 25 * MS);
}
END_TEST

START_TEST(the_highest_level_gives_up_a_job_like_any_other)
{
	given("{'tasks': [{'name': 'tick', 'budget': '10us', 'period': '10ms', 'deadline': '1ms', "
	      "'criticality': 'D'}, {'name': 'a', 'budget': '5ms', 'period': '10ms', "
	      "'criticality': "
	      "'D'}, {'name': 'b', 'budget': '4990us', 'period': '10ms', 'offset': '5ms', "
	      "'criticality': 'D'}]}");
	simulate(10000 * MS, "stall 1ms+4ms");
	ck_assert_int_eq(count_of(EVENT_DEADLINE_MISS, NULL), 2);
	ck_assert_str_eq(cause_of("tick", 1), "host");
	ck_assert_str_eq(cause_of("a", 1), "host");
	ck_assert_int_eq(proven()->recovery_bounds_ns[0], 21 * MS);
}
END_TEST

START_TEST(late_jobs_do_not_keep_a_full_cpu_behind)
{
	given("{'tasks': [{'name': 'irq', 'budget': '800us', 'time_frame': '4ms', 'criticality': "
	      "'D'}, {'name': 'log', 'budget': '3200us', 'period': '4ms', 'offset': '1100us', "
	      "'on_miss': 'finish'}]}");

	const struct trace *trace = simulate(10000 * MS, "stall 4700us+8400us");

	ck_assert_int_eq(count_outcome(trace, 1, OUTCOME_DONE), 2497);
	ck_assert_int_le(event_of(EVENT_DEADLINE_MISS, "log", 3)->t_ns,
			 13100 * US + proven()->recovery_bounds_ns[1]);
}
END_TEST

START_TEST(a_late_job_pushes_out_none_that_can_be_in_time)
{
	given("{'tasks': [{'name': 'irq', 'budget': '500us', 'time_frame': '4ms', 'criticality': "
	      "'D'}, {'name': 'log', 'budget': '1ms', 'period': '4ms', 'on_miss': 'finish'}, "
	      "{'name': 'ctl', 'budget': '800us', 'period': '2ms'}]}");
	simulate(12 * MS, "stall 0ms+7ms");
	assert_job("ctl", 3, 7 * MS, 7800 * US, OUTCOME_DONE);
}
END_TEST

static void keep_outcome(void *outcomes, const struct event *event)
{
	if (event->kind == EVENT_JOB)
		((char *)outcomes)[event->job] = "dlxkc"[event->run.outcome];
}

/* Returns when it ends. A job is killed at its budget. */
static int64_t play_job(struct sched *sched, struct decision job, int64_t now_ns, int64_t reset_ns,
			int64_t work_ns)
{
	struct progress progress = { .now_ns = now_ns };
	bool starts = true;

	sched_start(sched, now_ns);
	if (job.reset) {
		progress = (struct progress){ .now_ns = now_ns + reset_ns, .cpu_ns = reset_ns };
		starts = sched_end_reset(sched, progress);
	}

	int64_t left_ns = sched_budget_left_ns(sched, progress);
	bool killed = starts && work_ns > left_ns;

	progress.cpu_ns += starts ? min64(work_ns, left_ns) : 0;
	progress.now_ns = now_ns + progress.cpu_ns;
	ck_assert(!killed || sched_watch(sched, progress).stop);
	sched_complete(sched, progress,
		       (struct ending){ .outcome = killed ? OUTCOME_KILLED : OUTCOME_DONE });
	return progress.now_ns;
}

/* A letter for each of 8 jobs: done, x for dropped, or killed. Each needs 600 us of its 1 ms. */
static const char *outcomes_with_reset(int64_t deadline_ns, int64_t reset_ns, int64_t runaway)
{
	static char outcomes[9];
	struct taskset *set = given("{'tasks': [{'name': 't', 'budget': '1ms', 'period': '10ms', "
				    "'on_overrun': 'kill'}]}");

	set->tasks[0].deadline_ns = deadline_ns;

	struct sched *sched =
		sched_create(&(struct sched_setup){ .set = set,
						    .guarantee = proven()->guarantee,
						    .horizon_ns = 80 * MS,
						    .sink = { keep_outcome, outcomes } });
	struct decision next = { 0 };

	for (int64_t now_ns = 0; !next.finished;) {
		next = sched_decide(sched, now_ns);
		now_ns = next.run ? play_job(sched, next, now_ns, reset_ns,
					     next.job == runaway ? NEVER : 600 * US)
				  : next.wake_ns;
	}
	sched_destroy(sched);
	return outcomes;
}

START_TEST(a_reset_that_leaves_too_little_budget_costs_one_job)
{
	ck_assert_str_eq(outcomes_with_reset(10 * MS, 600 * US, 2), "ddkddddd");
	ck_assert_str_eq(outcomes_with_reset(MS, 100 * US, 2), "ddkddddd");
	ck_assert_str_eq(outcomes_with_reset(MS, 600 * US, 2), "ddkxdddd");
	/* Until a job has ended, nobody knows what it needs. */
	ck_assert_str_eq(outcomes_with_reset(MS, 600 * US, 0), "kkxddddd");
}
END_TEST

TESTS(a_late_sporadic_job_runs_although_two_would_not_fit,
      a_late_job_that_must_wait_keeps_no_activation_out,
      a_late_job_that_never_fits_is_given_up_after_a_time_frame,
      the_highest_level_gives_up_a_job_like_any_other, late_jobs_do_not_keep_a_full_cpu_behind,
      a_late_job_pushes_out_none_that_can_be_in_time,
      a_reset_that_leaves_too_little_budget_costs_one_job)
