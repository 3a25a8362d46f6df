/*
 * What tactus is compared with: plain threads under SCHED_FIFO, and SCHED_DEADLINE.
 * Usage: benchmark-peers KIND CPU SECONDS. Every thread ends by itself when the time is up.
 */
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "config/base/program.h"
#include "tools/benchmark/samples.h"

#define PRIORITY 80
#define RUNAWAY_JOB 20
#define THROTTLED_GAP_NS NS_PER_MS

struct peer {
	void (*job)(struct peer *peer);
	int priority; /* 0 for SCHED_DEADLINE */
	bool runs_away, on_other_cpus;
	int64_t period_ns, budget_ns, load_ns;

	int64_t number, in_time; /* for one that runs away, only the jobs after that */
	pthread_t thread;
};

static int cpu;
static int64_t start_ns, end_ns;

/* The kernel does not let such a thread be pinned. */
static long enter_deadline(const struct peer *peer)
{
	struct {
		uint32_t size, policy;
		uint64_t flags;
		uint32_t nice, priority;
		int64_t runtime, deadline, period;
	} attributes = { sizeof(attributes), SCHED_DEADLINE, 0, 0, 0, peer->budget_ns,
			 peer->period_ns,    peer->period_ns };

	return syscall(SYS_sched_setattr, 0, &attributes, 0);
}

static long enter_fifo(const struct peer *peer)
{
	cpu_set_t only;

	CPU_ZERO(&only);
	for (int each = 0; each < CPU_SETSIZE; each++)
		if ((each != cpu) == peer->on_other_cpus)
			CPU_SET((size_t)each, &only);
	return sched_setaffinity(0, sizeof(only), &only) ||
	       sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ peer->priority });
}

/* Like tactus, it skips the frames that it has missed. */
static void *run_peer(void *argument)
{
	struct peer *peer = argument;

	if (peer->priority ? enter_fifo(peer) : enter_deadline(peer)) {
		perror("benchmark-peers: no real-time rights");
		exit(STATUS_HOST_REFUSED);
	}
	for (int64_t release_ns;
	     (release_ns = start_ns + peer->number * peer->period_ns) < end_ns;) {
		struct timespec release = timespec_of(release_ns);

		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &release, NULL);
		peer->job(peer);

		int64_t now_ns = monotonic_ns();

		peer->in_time += now_ns <= release_ns + peer->period_ns &&
				 (!peer->runs_away || peer->number > RUNAWAY_JOB);
		peer->number = peer->load_ns ? max64(peer->number + 1,
						     (now_ns - start_ns) / peer->period_ns)
					     : peer->number + 1;
	}
	return NULL;
}

static void run_all(struct peer *peers, size_t count)
{
	for (size_t i = 0; i < count; i++)
		pthread_create(&peers[i].thread, NULL, run_peer, &peers[i]);
	for (size_t i = 0; i < count; i++)
		pthread_join(peers[i].thread, NULL);
}

static void working_job(struct peer *peer)
{
	work_in_row(peer->number);
}

/* Samples how long it keeps the CPU each time that it gets it. */
static void endless_job(struct peer *peer)
{
	for (int64_t from_ns = monotonic_ns(), last_ns = from_ns, now_ns;
	     (now_ns = monotonic_ns()) < end_ns; last_ns = now_ns) {
		if (now_ns - last_ns > THROTTLED_GAP_NS) {
			sample(last_ns - from_ns);
			from_ns = now_ns;
		}
	}
	peer->number = (end_ns - start_ns) / peer->period_ns;
}

static void loaded_job(struct peer *peer)
{
	int64_t until_ns = clock_ns(CLOCK_THREAD_CPUTIME_ID) + peer->load_ns;

	while (monotonic_ns() < end_ns + NS_PER_MS * 20 &&
	       (clock_ns(CLOCK_THREAD_CPUTIME_ID) < until_ns ||
		(peer->runs_away && peer->number == RUNAWAY_JOB)))
		;
}

/* The set of mixed_criticality() in speed.py. Prints the critical misses, and the runaway's later
 * jobs. */
static void run_mixed(int brake, int steering, int logger)
{
	struct peer peers[] = {
		{ .job = loaded_job,
		  .priority = brake,
		  .period_ns = 10 * NS_PER_MS,
		  .budget_ns = 3 * NS_PER_MS,
		  .load_ns = 2 * NS_PER_MS },
		{ .job = loaded_job,
		  .priority = steering,
		  .period_ns = 20 * NS_PER_MS,
		  .budget_ns = 3 * NS_PER_MS,
		  .load_ns = 2 * NS_PER_MS },
		{ .job = loaded_job,
		  .priority = logger,
		  .period_ns = 5 * NS_PER_MS,
		  .budget_ns = NS_PER_MS,
		  .load_ns = NS_PER_MS / 2,
		  .runs_away = true },
	};

	run_all(peers, ARRAY_SIZE(peers));
	sample((end_ns - start_ns) / peers[0].period_ns + (end_ns - start_ns) / peers[1].period_ns -
	       peers[0].in_time - peers[1].in_time);
	sample(peers[2].in_time);
}

static void nap_and_wake(struct peer *peer)
{
	while (monotonic_ns() < end_ns)
		pause_ns(20 * NS_PER_US);
	peer->number = 1;
}

/*
 * One bare thread with the load of Betaflight's three fastest tasks, and perhaps another elsewhere
 * that naps as a patrolling watcher does. Prints the cycles that the first has missed.
 */
static void run_cycles(bool with_naps)
{
	struct peer peers[] = {
		{ .job = loaded_job,
		  .priority = PRIORITY,
		  .period_ns = 125 * NS_PER_US,
		  .load_ns = 50 * NS_PER_US },
		{ .job = nap_and_wake,
		  .priority = PRIORITY,
		  .period_ns = end_ns - start_ns,
		  .on_other_cpus = true },
	};

	run_all(peers, with_naps ? 2 : 1);
	sample((end_ns - start_ns) / peers[0].period_ns - peers[0].in_time);
}

static void sample_wake_up(struct peer *peer)
{
	sample(monotonic_ns() - start_ns - peer->number * peer->period_ns);
}

int main(int argc, char **argv)
{
	struct peer peers[BATCH];

	if (argc != 4)
		return STATUS_BAD_INPUT;
	cpu = (int)strtol(argv[2], NULL, 10);
	mlockall(MCL_CURRENT);
	start_ns = monotonic_ns() + 50 * NS_PER_MS;
	end_ns = start_ns + strtol(argv[3], NULL, 10) * NS_PER_S;
	for (int i = 0; i < BATCH; i++)
		peers[i] = (struct peer){ .job = working_job,
					  .priority = PRIORITY,
					  .period_ns = 5 * NS_PER_MS };
	if (!strcmp(argv[1], "threads"))
		run_all(peers, BATCH);
	else if (!strcmp(argv[1], "wake-up"))
		run_all(&(struct peer){ .job = sample_wake_up,
					.priority = PRIORITY,
					.period_ns = NS_PER_MS },
			1);
	else if (!strcmp(argv[1], "deadline-runaway"))
		run_all(&(struct peer){ .job = endless_job,
					.period_ns = 5 * NS_PER_MS,
					.budget_ns = NS_PER_MS },
			1);
	else if (!strcmp(argv[1], "cycles"))
		run_cycles(false);
	else if (!strcmp(argv[1], "cycles-and-naps"))
		run_cycles(true);
	else if (!strcmp(argv[1], "mixed-by-rate"))
		run_mixed(PRIORITY - 1, PRIORITY - 2, PRIORITY);
	else if (!strcmp(argv[1], "mixed-by-criticality"))
		run_mixed(PRIORITY, PRIORITY - 1, PRIORITY - 2);
	else
		run_mixed(0, 0, 0);
	print_samples();
	return STATUS_GOOD;
}
