/*
 * Resources and the interrupt lock. A resource is a bare priority-inheriting futex: its word names
 * its owner at every instant, so a job can be stopped while it waits, which a pthread mutex
 * forbids.
 */
#include <errno.h>
#include <signal.h>

#include "config/base/text.h"
#include "executive/host/futex.h"
#include "executive/linux/executive.h"
#include "executive/linux/meter.h"
#include "executive/linux/roster.h"

/* One of the core's places is kept for the interrupt lock. */
#define MOST_HELD (SCHED_MAX_LOCKS - 1)

struct tactus_resource {
	_Atomic uint32_t owner; /* its sequentially consistent changes order the users' data */
	atomic_bool torn;
};

static struct tactus_resource resources[TASKSET_MAX_RESOURCES];

/* The running job's. */
static struct {
	struct tactus_resource *held[MOST_HELD], *awaited, *longest;
	int held_count, suspensions;
	int64_t wait_start_ns, longest_wait_ns;
} job;

static uint32_t own_tid(void)
{
	static _Thread_local uint32_t tid;

	if (!tid)
		tid = (uint32_t)gettid();
	return tid;
}

static bool is_mine(struct tactus_resource *resource)
{
	return (resource->owner & FUTEX_TID_MASK) == own_tid();
}

static bool try_take(struct tactus_resource *resource)
{
	uint32_t nobody = 0;

	return atomic_compare_exchange_strong(&resource->owner, &nobody, own_tid());
}

static int wait_and_take(struct tactus_resource *resource, int64_t until_ns)
{
	while (futex_lock_pi(&resource->owner, until_ns)) {
		uint32_t owner = resource->owner;

		/* Its owner was a thread that has ended. */
		if (errno == ESRCH && tgkill(getpid(), (pid_t)(owner & FUTEX_TID_MASK), 0) &&
		    atomic_compare_exchange_strong(&resource->owner, &owner, 0))
			resource->torn = true;
		else if (errno != EINTR && errno != EAGAIN && errno != ESRCH)
			return -errno;
	}
	if (resource->owner & FUTEX_OWNER_DIED)
		resource->torn = true;
	return 0;
}

static void give_back(struct tactus_resource *resource)
{
	uint32_t mine = own_tid();

	if (!atomic_compare_exchange_strong(&resource->owner, &mine, 0))
		futex(&resource->owner, FUTEX_UNLOCK_PI, 0, NULL);
}

static int outcome_of_taking(struct tactus_resource *resource)
{
	return atomic_exchange(&resource->torn, false) ? -EOWNERDEAD : 0;
}

static bool in_job(void)
{
	return runner_is_caller() && runtime.job.run;
}

static int32_t index_of(const struct tactus_resource *resource)
{
	return (int32_t)(resource - resources);
}

static void end_wait(void)
{
	int64_t waited_ns = monotonic_ns() - job.wait_start_ns;

	if (waited_ns > job.longest_wait_ns) {
		job.longest_wait_ns = waited_ns;
		job.longest = job.awaited;
	}
	job.awaited = NULL;
}

/* Shielded, except for the wait itself. */
static int wait_in_job(struct tactus_resource *resource)
{
	job.awaited = resource;
	job.wait_start_ns = monotonic_ns();
	runner_set_interruptible(true);
	runner_unshield(false);

	int error = wait_and_take(resource, NEVER);

	runner_shield();
	runner_set_interruptible(false);
	end_wait();
	return error;
}

int tactus_lock(struct tactus_resource *resource)
{
	if (!resource || is_mine(resource))
		return resource ? -EDEADLK : -EINVAL;
	if (!in_job()) {
		int error = try_take(resource) ? 0 : wait_and_take(resource, NEVER);

		return error ? error : outcome_of_taking(resource);
	}
	if (job.held_count == MOST_HELD)
		return -ENOLCK;
	runner_shield();

	int result = try_take(resource) ? 0 : wait_in_job(resource);

	if (!result) {
		job.held[job.held_count++] = resource;
		sched_lock(exec.program.sched, run_progress(meter_read()), index_of(resource));
		result = outcome_of_taking(resource);
	}
	runner_unshield(true);
	return result;
}

int resource_take_for_job(int32_t index, int64_t until_ns)
{
	struct tactus_resource *resource = &resources[index];

	if (is_mine(resource) || job.held_count == MOST_HELD)
		return is_mine(resource) ? -EDEADLK : -ENOLCK;
	if (!try_take(resource)) {
		if (!job.awaited)
			job.wait_start_ns = monotonic_ns();
		job.awaited = resource;

		int error = until_ns ? wait_and_take(resource, until_ns) : -ETIMEDOUT;

		if (error)
			return error;
	}
	if (job.awaited)
		end_wait();
	job.held[job.held_count++] = resource;
	return outcome_of_taking(resource);
}

void resource_give_for_job(int32_t index)
{
	give_back(&resources[index]);
	for (int i = 0; i < job.held_count; i++)
		if (job.held[i] == &resources[index])
			job.held[i] = job.held[--job.held_count];
}

int tactus_unlock(struct tactus_resource *resource)
{
	if (!resource || !is_mine(resource))
		return resource ? -EPERM : -EINVAL;
	if (!in_job()) {
		give_back(resource);
		return 0;
	}
	runner_shield();

	struct progress progress = run_progress(meter_read());

	resource_give_for_job(index_of(resource));
	sched_unlock(exec.program.sched, progress, index_of(resource));
	runner_unshield(true);
	return 0;
}

/* No job can start while another runs, so holding activations back takes nothing but the budget. */
void tactus_suspend_interrupts(void)
{
	if (!in_job() || job.suspensions++)
		return;
	runner_shield();
	sched_lock(exec.program.sched, run_progress(meter_read()), RESOURCE_INTERRUPTS);
	runner_unshield(true);
}

void tactus_resume_interrupts(void)
{
	if (!in_job() || !job.suspensions || --job.suspensions)
		return;
	runner_shield();
	sched_unlock(exec.program.sched, run_progress(meter_read()), RESOURCE_INTERRUPTS);
	runner_unshield(true);
}

struct tactus_resource *tactus_resource(const char *name)
{
	int index = roster_find_resource(name);

	return index < 0 ? NULL : &resources[index];
}

void resources_adopt_thread(void)
{
	own_tid();
}

int32_t resources_release_job(bool stopped)
{
	if (job.awaited) {
		/* It may have been handed over just as the job was stopped. */
		if (is_mine(job.awaited))
			give_back(job.awaited);
		end_wait();
	}
	while (job.held_count) {
		struct tactus_resource *resource = job.held[--job.held_count];

		resource->torn = stopped;
		give_back(resource);
	}

	int32_t longest = job.longest ? index_of(job.longest) : RESOURCE_NONE;

	job.longest = NULL;
	job.longest_wait_ns = job.suspensions = 0;
	return longest;
}
