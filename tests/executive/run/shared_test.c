/*
 * What the real-time threads of several CPUs share: the inbox, the steering, the ports, the log and
 * the channel. Each thread drives a real scheduler, on a clock of its own.
 */
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <unistd.h>

#include "executive/channel/writer.h"
#include "executive/sched/steering.h"
#include "executive/task/log_queue.h"
#include "tests/support/trial.h"

#define CPUS 2
#define FRAMES 3000
#define WORDS 32
/* Each CPU has a loop, and a sporadic task that the other's loop activates. */
#define LOOP_OF(place) (2 * (place))
#define ECHO_OF(place) (2 * (place) + 1)

static const char *const text =
	"{'cpus': [0, 1], 'sync': {'task': 'a', 'max_ppm': 1000}, 'ports': {"
	"'x': {'type': 'int64', 'count': 32, 'writer': 'a'}, 'y': {'type': 'int64', 'count': 32, "
	"'writer': 'b'}}, 'tasks': ["
	"{'name': 'a', 'period': '1ms', 'budget': '10us', 'cpu': 0},"
	"{'name': 'a2', 'time_frame': '100us', 'budget': '10us', 'cpu': 0, 'on_arrival': 'accept', "
	"'activations': 200},"
	"{'name': 'b', 'period': '1ms', 'budget': '10us', 'cpu': 1},"
	"{'name': 'b2', 'time_frame': '100us', 'budget': '10us', 'cpu': 1, 'on_arrival': 'accept', "
	"'activations': 200}]}";

static struct placement placement;
static struct channel_writer *writer;
static struct inbox *inbox;
static struct steering_state steering;
static struct ports ports;
static struct log_queue log_queue;
static _Atomic uint32_t ended;

static struct cpu {
	uint32_t place;
	struct sched *sched;
	_Atomic uint32_t frames;
	int64_t admitted, torn, last_release_ns;
} cpus[CPUS];

static void publish(void *context, const struct event *event)
{
	const struct cpu *cpu = context;
	struct event told = event_with_ids(event, placement.shares[cpu->place].origins);

	lane_write(channel_lane(writer, cpu->place), &told, NULL);
}

static void run_loop_job(struct cpu *cpu, struct decision job, int64_t now_ns)
{
	uint32_t other = 1 - cpu->place;
	int64_t value[WORDS], time_ns;
	bool wake;

	ports_read(&ports, other, value, &time_ns);
	for (int i = 1; i < WORDS; i++)
		cpu->torn += value[i] != value[0];
	for (int i = 0; i < WORDS; i++)
		value[i] = job.job;
	ports_publish(&ports, cpu->place, value, now_ns);
	log_queue_push(&log_queue, &(struct log_entry){ .event.t_ns = now_ns });
	if (job.job < FRAMES / 2) {
		cpu->admitted += !inbox_activate(inbox, ECHO_OF(other), now_ns, &wake);
		sched_shift_releases(cpu->sched, -NEVER);
	}
	cpu->last_release_ns = job.release_ns - job.job * MS;
	/* The two clocks stay near each other. This orders nothing, so it hides no race. */
	atomic_store_explicit(&cpu->frames, (uint32_t)job.job, memory_order_relaxed);
	while (job.job > atomic_load_explicit(&cpus[other].frames, memory_order_relaxed) + 20)
		sched_yield();
}

static void *run_cpu(void *argument)
{
	struct cpu *cpu = argument;
	int64_t now_ns = 0;

	for (struct decision next; !(next = sched_decide(cpu->sched, now_ns)).finished;) {
		lane_note_due(channel_lane(writer, cpu->place), now_ns, now_ns + MS);
		if (!next.run) {
			now_ns = next.wake_ns;
			continue;
		}
		sched_start(cpu->sched, now_ns);
		if (!next.task)
			run_loop_job(cpu, next, now_ns);
		sched_complete(cpu->sched,
			       (struct progress){ .now_ns = now_ns += US, .cpu_ns = US },
			       (struct ending){ .outcome = OUTCOME_DONE });
	}
	ended++;
	return NULL;
}

static const char *open_run(struct taskset *set, const char *folder)
{
	uint32_t ids[] = { 0, 1, 2, 3 };
	int fd;

	placement = placement_find(set, &(struct effort){ .steps_left = NEVER });
	ck_assert_int_eq(placement.verdict, VERDICT_SCHEDULABLE);
	inbox = inbox_create(set->task_count);
	writer = channel_create(folder, set, &standard_error);
	ck_assert(channel_prepare_annex(writer, set, ids) &&
		  !ports_file_create(&ports, folder, set, &standard_error, &fd));
	channel_describe(writer, set, ids, (struct host_facts){ .pid = 1 });
	channel_begin(writer, 0);
	for (uint32_t place = 0; place < CPUS; place++) {
		const struct share *share = &placement.shares[place];

		cpus[place].place = place;
		cpus[place].sched =
			sched_create(&(struct sched_setup){ .set = &share->set,
							    .guarantee = share->proof.guarantee,
							    .horizon_ns = FRAMES * MS,
							    .sink = { publish, &cpus[place] },
							    .ids = share->origins,
							    .inbox = inbox,
							    .place = place,
							    .steering = &steering });
	}
	return channel_publish(writer, &standard_error);
}

/* Counts each task's jobs, as they come. */
static void read_some(struct channel_reader *reader, int64_t *jobs, int64_t *lines)
{
	struct record record;

	for (struct log_entry entry; log_queue_pop(&log_queue, &entry);)
		++*lines;
	*lines += log_queue_take_lost(&log_queue);
	while (channel_read(reader, &record) == READ_RECORD) {
		REQUIRE(record.event.kind != EVENT_LOST, "the rings hold the whole run");
		if (record.event.kind == EVENT_JOB)
			jobs[record.event.task]++;
	}
	REQUIRE(channel_due_ns(writer) >= 0, "each CPU tells when it is due");
}

START_TEST(two_cpus_lose_nothing_of_what_they_share)
{
	char folder[] = "/tmp/tactus-test-XXXXXX";
	const char *path = open_run(given(text), mkdtemp(folder));
	struct channel_reader *reader = channel_open(path, true, &standard_error);
	int64_t jobs[2 * CPUS] = { 0 }, lines = 0;
	pthread_t threads[CPUS];

	unlink(path);
	ck_assert(!chdir(folder) && !unlink("given" PORTS_SUFFIX) && !rmdir(folder));
	for (int i = 0; i < CPUS; i++)
		pthread_create(&threads[i], NULL, run_cpu, &cpus[i]);
	for (; ended < CPUS; usleep(100))
		read_some(reader, jobs, &lines);
	for (int i = 0; i < CPUS; i++)
		pthread_join(threads[i], NULL);
	read_some(reader, jobs, &lines);
	for (uint32_t place = 0; place < CPUS; place++) {
		ck_assert_int_eq(cpus[place].torn, 0);
		ck_assert_int_gt(cpus[place].admitted, FRAMES / 4);
		ck_assert_int_eq(jobs[ECHO_OF(1 - place)], cpus[place].admitted);
		ck_assert_int_eq(jobs[LOOP_OF((size_t)place)], FRAMES + 2);
		ck_assert_int_eq(cpus[place].last_release_ns, -FRAMES / 2 * US);
	}
	ck_assert_int_gt(lines, FRAMES);
	channel_close(reader);
}
END_TEST

TESTS(two_cpus_lose_nothing_of_what_they_share)
