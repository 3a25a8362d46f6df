/* The job clock, on clocks that the test moves. */
#include "config/base/random.h"
#include "executive/core/time/job_clock.h"
#include "tests/support/test.h"

#define BUDGET_NS (10 * MS)

static int64_t now_ns, cpu_clock_ns, tick_ns;
static struct thread_counts counts;
static struct perf_event_mmap_page page;
static bool has_page = true;
static int time_reads, cpu_clock_reads, count_reads, leap_at_read;

static void compute(int64_t length_ns)
{
	now_ns += length_ns;
	cpu_clock_ns += length_ns;
}

static int64_t read_now_ns(void)
{
	compute(++time_reads == leap_at_read ? 5 * MS : tick_ns);
	return now_ns;
}

static int64_t read_cpu_clock_ns(void)
{
	cpu_clock_reads++;
	return cpu_clock_ns;
}

static struct thread_counts read_counts(void)
{
	count_reads++;
	return counts;
}

static void be_preempted(int64_t length_ns)
{
	now_ns += length_ns;
	counts.forced_switches++;
	page.lock += 2;
}

static void lose_to_hypervisor(int64_t length_ns)
{
	now_ns += length_ns;
}

static void fault(long count)
{
	counts.page_faults += count;
	page.data_head += 8 * (uint64_t)count;
}

/* As in an mmap() of locked memory. */
static void fault_in_kernel(long count)
{
	counts.page_faults += count;
}

static void block(int64_t length_ns)
{
	now_ns += length_ns;
	counts.voluntary_switches++;
	page.lock += 2;
}

static void start_job(struct job_clock *clock, bool is_synthetic)
{
	job_clock_start(clock, job_clock_prepare(clock), is_synthetic);
	job_clock_note_limit(clock, now_ns + BUDGET_NS);
}

static struct job_clock started(bool is_synthetic)
{
	static const struct clock_source source = { read_now_ns, read_cpu_clock_ns, read_counts };
	struct job_clock clock = { .thread = { .source = &source,
					       .page = has_page ? &page : NULL } };

	now_ns = 1000 * MS;
	cpu_clock_ns = 70 * MS;
	tick_ns = cpu_clock_reads = leap_at_read = 0;
	/* The first jobs of a run are counted one by one. */
	start_job(&clock, is_synthetic);
	block(FAULT_COUNT_FIRST_ALERT_NS);
	job_clock_now(&clock);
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
	start_job(&clock, false);
	be_preempted(1 * MS);
	assert_used(&clock, 0, 0);
}

/* Runs a row of working jobs, and returns the system calls that it took. */
static int calls_in_row(struct job_clock *clock, int jobs)
{
	cpu_clock_reads = count_reads = 0;
	for (int job = 0; job < jobs; job++) {
		compute(30 * US);
		assert_used(clock, 30 * US, 0);
		compute(1 * US);
		start_job(clock, false);
	}
	return cpu_clock_reads + count_reads;
}

START_TEST(a_row_of_jobs_makes_no_system_call)
{
	struct job_clock clock = started(false);

	ck_assert_int_eq(calls_in_row(&clock, 1000), 0);
}

START_TEST(without_a_page_each_job_makes_one_and_now_and_then_another)
{
	has_page = false;

	struct job_clock clock = started(false);

	ck_assert_int_eq(calls_in_row(&clock, 70), 80);
}

START_TEST(no_verdict_rests_on_stolen_time)
{
	struct job_clock clock = started(false);

	compute(1 * MS);
	lose_to_hypervisor(BUDGET_NS - 1 * MS);
	assert_used(&clock, 1 * MS, 0);
}

START_TEST(a_jobs_time_never_goes_back)
{
	struct job_clock clock = started(false);

	lose_to_hypervisor(2 * MS);
	assert_used(&clock, 2 * MS, 0);
	be_preempted(1 * MS);
	assert_used(&clock, 2 * MS, 0);
	compute(3 * MS);
	assert_used(&clock, 3 * MS, 0);
}

START_TEST(time_stolen_between_jobs_is_no_gift_to_the_next)
{
	struct job_clock clock = started(false);

	job_clock_read(&clock);
	lose_to_hypervisor(5 * MS);
	start_job(&clock, false);
	compute(BUDGET_NS);
	assert_used(&clock, BUDGET_NS, 0);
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
	leap_at_read = time_reads + 10;
	job_clock_burn(&clock, 100 * US);
	ck_assert_int_eq(cpu_clock_ns, 70 * MS + 5 * MS + 81 * US);
	tick_ns = 0;
	assert_used(&clock, 100 * US, 0);
}

static void add_up_any_mix(void)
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

START_TEST(any_mix_of_work_waits_and_preemptions_adds_up)
{
	add_up_any_mix();
}

START_TEST(it_does_so_without_a_page_too)
{
	has_page = false;
	add_up_any_mix();
}

START_TEST(page_faults_of_an_earlier_job_are_not_counted)
{
	struct job_clock clock = started(false);

	compute(1 * MS);
	fault(500);
	job_clock_read(&clock);
	start_job(&clock, false);
	compute(1 * MS);
	fault(7);
	job_clock_read(&clock);
	ck_assert_int_eq(job_clock_page_faults(&clock), 7);
}

/* Runs a job that takes so many, and returns how many it is found to have taken. */
static int64_t run_faulting_job(struct job_clock *clock, long count)
{
	start_job(clock, false);
	compute(30 * US);
	fault_in_kernel(count);
	job_clock_read(clock);
	return job_clock_page_faults(clock);
}

START_TEST(page_faults_that_the_page_does_not_show_are_counted)
{
	struct job_clock clock = started(false);

	ck_assert_int_eq(run_faulting_job(&clock, 50), 50);
	clock = started(false);
	compute(30 * US);
	job_clock_read(&clock);
	ck_assert_int_eq(run_faulting_job(&clock, 1000), 1000);
}

START_TEST(once_jobs_take_those_each_is_counted_until_they_stop)
{
	struct job_clock clock = started(false);

	for (int row = 0; row < 3; row++) {
		start_job(&clock, false);
		compute(150 * US);
		fault_in_kernel(500);
		job_clock_read(&clock);
		/* In the first row, nobody can tell whose they are. */
		ck_assert_int_eq(run_faulting_job(&clock, 7), row ? 7 : 0);
		block(400 * MS);
	}
	start_job(&clock, false);
	block(1000 * MS);
	start_job(&clock, false);
	ck_assert_int_eq(calls_in_row(&clock, 100), 0);
}

START_TEST(a_count_in_the_middle_of_a_job_is_not_the_next_jobs_own)
{
	struct job_clock clock = started(false);

	compute(10 * US);
	be_preempted(5 * MS);
	job_clock_read(&clock);
	compute(150 * US);
	fault_in_kernel(64);
	job_clock_read(&clock);
	ck_assert_int_eq(run_faulting_job(&clock, 0), 0);
}

START_TEST(the_first_jobs_are_counted_and_the_start_up_is_not)
{
	struct job_clock clock = started(false);

	compute(1 * MS);
	fault_in_kernel(5000);
	job_clock_forget_page_faults(&clock);
	start_job(&clock, false);
	compute(30 * US);
	fault_in_kernel(5);
	job_clock_read(&clock);
	ck_assert_int_eq(run_faulting_job(&clock, 0), 0);
	block(FAULT_COUNT_FIRST_ALERT_NS);
	start_job(&clock, false);
	ck_assert_int_eq(calls_in_row(&clock, 100), 0);
}

/* The worker uses 30 us, and the host takes so much meanwhile. Returns the thread's own time. */
static int64_t hand_over(struct job_clock *clock, int64_t hosts_ns)
{
	int64_t before_ns = job_clock_now(clock).clock_ns;

	compute(5 * US);
	block(30 * US + hosts_ns);
	job_clock_note_handover(clock, now_ns, 30 * US);
	return job_clock_now(clock).clock_ns - before_ns;
}

START_TEST(a_hand_over_needs_the_kernels_clock_only_where_the_host_took_time)
{
	struct job_clock clock = started(false);

	cpu_clock_reads = 0;
	for (int job = 0; job < 20; job++)
		ck_assert_int_eq(hand_over(&clock, 0), 5 * US);
	ck_assert_int_eq(cpu_clock_reads, 0);
	ck_assert_int_eq(hand_over(&clock, 40 * US), 5 * US);
}

START_TEST(no_job_starts_from_the_estimate_of_a_hand_over)
{
	struct job_clock clock = started(false);

	ck_assert_int_eq(hand_over(&clock, 10 * US), 15 * US);
	start_job(&clock, false);
	ck_assert_int_eq(job_clock_at_ns(&clock, 0), cpu_clock_ns);
	be_preempted(1 * MS);
	assert_used(&clock, 0, 0);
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

TESTS(a_wait_of_the_job_is_blocked_time, a_preemption_is_not_the_jobs,
      a_stopped_process_is_not_a_blocked_job, the_sleep_before_a_job_is_not_its_wait,
      a_row_of_jobs_makes_no_system_call,
      without_a_page_each_job_makes_one_and_now_and_then_another, no_verdict_rests_on_stolen_time,
      a_jobs_time_never_goes_back, time_stolen_between_jobs_is_no_gift_to_the_next,
      a_budget_is_a_time_of_the_cpu_clock, a_synthetic_load_counts_little_of_a_leap,
      any_mix_of_work_waits_and_preemptions_adds_up, it_does_so_without_a_page_too,
      page_faults_of_an_earlier_job_are_not_counted,
      page_faults_that_the_page_does_not_show_are_counted,
      a_count_in_the_middle_of_a_job_is_not_the_next_jobs_own,
      once_jobs_take_those_each_is_counted_until_they_stop,
      the_first_jobs_are_counted_and_the_start_up_is_not,
      a_hand_over_needs_the_kernels_clock_only_where_the_host_took_time,
      no_job_starts_from_the_estimate_of_a_hand_over, another_thread_reads_a_wait_once)
