/* The job clock, on clocks that the test moves. */
#include "config/base/random.h"
#include "executive/core/time/job_clock.h"
#include "tests/support/test.h"

static int64_t now_ns, cpu_clock_ns, tick_ns;
static long page_faults, switches;
static int cpu_clock_reads, count_reads, leap_at_read;

static int64_t read_now_ns(void)
{
	return now_ns;
}

static void compute(int64_t length_ns)
{
	now_ns += length_ns;
	cpu_clock_ns += length_ns;
}

static int64_t read_cpu_clock_ns(void)
{
	compute(++cpu_clock_reads == leap_at_read ? 5 * MS : tick_ns);
	return cpu_clock_ns;
}

static struct thread_counts read_counts(void)
{
	count_reads++;
	return (struct thread_counts){ switches, page_faults };
}

static void be_preempted(int64_t length_ns)
{
	now_ns += length_ns;
}

static void block(int64_t length_ns)
{
	now_ns += length_ns;
	switches++;
}

static void start_job(struct job_clock *clock, bool is_synthetic)
{
	job_clock_prepare(clock);
	job_clock_start(clock, job_clock_now(clock), is_synthetic);
}

static struct job_clock started(bool is_synthetic)
{
	static const struct clock_source source = { read_now_ns, read_cpu_clock_ns, read_counts };
	struct job_clock clock = { .source = &source };

	now_ns = 1000 * MS;
	cpu_clock_ns = 70 * MS;
	tick_ns = cpu_clock_reads = leap_at_read = 0;
	start_job(&clock, is_synthetic);
	return clock;
}

#define assert_used(clock, cpu, blocked)                                                           \
	do {                                                                                       \
		struct progress progress = job_clock_read(clock);                                  \
		ck_assert_int_eq(progress.cpu_ns, cpu);                                            \
		ck_assert_int_eq(progress.blocked_ns, blocked);                                    \
		ck_assert_int_eq(progress.now_ns, now_ns);                                         \
	} while (0)

START_TEST(a_wait_of_the_job_is_blocked_time)
{
	struct job_clock clock = started(false);

	compute(300 * US);
	block(2 * MS);
	assert_used(&clock, 300 * US, 2 * MS);
	compute(100 * US);
	assert_used(&clock, 400 * US, 2 * MS);
}

START_TEST(a_preemption_is_not_the_jobs)
{
	struct job_clock clock = started(false);

	compute(300 * US);
	be_preempted(2 * MS);
	assert_used(&clock, 300 * US, 0);
	block(1 * MS);
	assert_used(&clock, 300 * US, 1 * MS);
}

START_TEST(a_stopped_process_is_not_a_blocked_job)
{
	struct job_clock clock = started(false);

	block(50 * MS);
	job_clock_note_continued(&clock);
	assert_used(&clock, 0, 0);
	block(1 * MS);
	assert_used(&clock, 0, 1 * MS);
}

START_TEST(the_sleep_before_a_job_is_not_its_wait)
{
	struct job_clock clock = started(false);

	block(10 * MS);
	job_clock_note_sleep(&clock);
	start_job(&clock, false);
	be_preempted(1 * MS);
	assert_used(&clock, 0, 0);
}

START_TEST(a_fresh_reading_saves_the_system_call)
{
	struct job_clock clock = started(false);

	compute(3 * US);
	assert_used(&clock, 3 * US, 0);
	ck_assert_int_eq(cpu_clock_reads, 1);
	compute(1);
	assert_used(&clock, 3 * US + 1, 0);
	ck_assert_int_eq(cpu_clock_reads, 2);
}

START_TEST(a_budget_is_a_time_of_the_cpu_clock)
{
	struct job_clock clock = started(false);

	ck_assert_int_eq(job_clock_at_ns(&clock, 2 * MS), 72 * MS);
	ck_assert_int_eq(job_clock_at_ns(&clock, NEVER), NEVER);
}

START_TEST(a_synthetic_load_counts_little_of_a_leap)
{
	struct job_clock clock = started(true);

	tick_ns = 1 * US;
	leap_at_read = 10;
	job_clock_burn(&clock, 100 * US);
	ck_assert_int_eq(cpu_clock_ns, 70 * MS + 5 * MS + 80 * US);
	assert_used(&clock, 100 * US, 0);
}

START_TEST(any_mix_of_work_waits_and_preemptions_adds_up)
{
	struct job_clock clock = started(false);
	uint64_t seed = 1;

	for (int job = 0; job < 2000; job++) {
		int64_t cpu_ns = 0, blocked_ns = 0;

		start_job(&clock, false);
		for (int step = 0; step < 8; step++) {
			int64_t length_ns = random_between(&seed, 4 * US, 1 * MS);
			int64_t kind = random_between(&seed, 0, 2);

			(kind == 0 ? compute : kind == 1 ? block : be_preempted)(length_ns);
			cpu_ns += kind == 0 ? length_ns : 0;
			blocked_ns += kind == 1 ? length_ns : 0;

			struct progress progress = job_clock_read(&clock);

			REQUIRE(progress.cpu_ns == cpu_ns && progress.blocked_ns == blocked_ns,
				"job %d, step %d", job, step);
		}
	}
}

START_TEST(page_faults_of_an_earlier_job_are_not_counted)
{
	struct job_clock clock = started(false);

	compute(1 * MS);
	page_faults += 500;
	job_clock_read(&clock);
	start_job(&clock, false);
	compute(1 * MS);
	page_faults += 7;
	job_clock_read(&clock);
	ck_assert_int_eq(job_clock_page_faults(&clock), 7);
}

START_TEST(short_jobs_share_one_count_whatever_lies_between_them)
{
	struct job_clock clock = started(false);

	count_reads = 0;
	for (int job = 1; job <= 20; job++) {
		compute(1 * US);
		job_clock_read(&clock);
		compute(10 * US);
		start_job(&clock, false);
		ck_assert_int_eq(count_reads, job / 20);
	}
}

START_TEST(another_thread_reads_a_wait_once)
{
	struct job_clock clock = started(false);

	compute(300 * US);
	block(2 * MS);

	struct instant now = { now_ns, cpu_clock_ns };

	ck_assert_int_eq(job_clock_read_for(&clock, now, false).blocked_ns, 0);
	ck_assert_int_eq(job_clock_read_for(&clock, now, true).blocked_ns, 2 * MS);
	assert_used(&clock, 300 * US, 2 * MS);
}

TESTS(page_faults_of_an_earlier_job_are_not_counted,
      short_jobs_share_one_count_whatever_lies_between_them, another_thread_reads_a_wait_once,
      a_wait_of_the_job_is_blocked_time, a_preemption_is_not_the_jobs,
      a_stopped_process_is_not_a_blocked_job, the_sleep_before_a_job_is_not_its_wait,
      a_fresh_reading_saves_the_system_call, a_budget_is_a_time_of_the_cpu_clock,
      a_synthetic_load_counts_little_of_a_leap, any_mix_of_work_waits_and_preemptions_adds_up)
