#include "executive/core/library_locks.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>

#include "executive/core/state.h"
#include "executive/host/thread_stat.h"
#include "executive/sched/aside.h"

/* A shorter wait explains no later overrun. */
#define BRIEF_WAIT_NS (100 * NS_PER_US)

void library_locks_note_taken(void *lock, void (*undo)(void *lock))
{
	struct rt_thread *thread = thread_of_caller();

	if (thread)
		held_locks_add(&thread->runner.leaving.locks, lock, undo);
}

/* A task's `reset` may give back what its stopped job left held. */
static void forget_left(struct rt_thread *thread, const void *lock)
{
	struct core *core = thread->core;

	for (uint32_t i = 0; i < MOST_LEFT_LOCKS; i++)
		if (core->left_locks[i].address == lock)
			core->left_locks[i].address = NULL;
}

void library_locks_note_given_back(const void *lock)
{
	struct rt_thread *thread = thread_of_caller();

	if (!thread)
		return;
	if (held_locks_have(&thread->runner.leaving.locks, lock))
		held_locks_remove(&thread->runner.leaving.locks, lock);
	else
		forget_left(thread, lock);
	checkpoint_note_unlocked(&thread->runner);
}

void library_locks_keep_left(const struct rt_thread *thread)
{
	const struct held_locks *locks = &thread->runner.leaving.locks;
	struct core *core = thread->core;

	for (uint32_t i = 0; i < locks->count; i++)
		core->left_locks[core->left_lock_count++ % MOST_LEFT_LOCKS] =
			(struct left_lock){ locks->entries[i].address, thread->job_name };
	if (thread->runner.result.outcome == OUTCOME_CRASHED &&
	    !thread->runner.leaving.stack.in_users_code)
		core->inner_crash = thread->job_name;
}

/* A resource stays with a job that is aside only where another thread waits for it. */
static bool holds(const struct rt_thread *thread, const void *lock)
{
	for (int i = 0; i < thread->job.held_count; i++)
		if (&thread->job.held[i]->lock == lock)
			return true;
	return held_locks_have(&thread->runner.leaving.locks, lock);
}

static const struct job_name *find_left(const struct core *core, const void *lock)
{
	for (uint32_t i = 0; i < MOST_LEFT_LOCKS; i++)
		if (core->left_locks[i].address == lock)
			return &core->left_locks[i].holder;
	return NULL;
}

static const struct job_name *find_holder(const struct core *core, const void *lock)
{
	for_each_thread(thread, core)
		if (thread->role >= THREAD_CARRYING && holds(thread, lock))
			return &thread->job_name;
	return find_left(core, lock);
}

bool library_locks_begin_wait(const void *lock)
{
	struct rt_thread *thread = thread_of_caller();

	if (!thread)
		return false;
	runner_shield(&thread->runner);

	struct core *core = thread->core;
	const struct job_name *holder =
		thread->runner.aside || thread->is_carrier ? NULL : find_holder(core, lock);

	if (holder) {
		core->awaits_stopped_job = true;
		core->wait_start_ns = monotonic_ns();
		if (core->decision.run)
			sched_note_holder(core->sched, holder->task, holder->job);
	}
	runner_drop_shield(&thread->runner);
	return holder;
}

void library_locks_end_wait(void)
{
	struct rt_thread *thread = current_thread;
	struct core *core = thread->core;

	runner_shield(&thread->runner);
	if (!thread->runner.aside) {
		core->awaits_stopped_job = false;
		if (core->decision.run && monotonic_ns() - core->wait_start_ns < BRIEF_WAIT_NS)
			sched_note_holder(core->sched, NO_TASK, NO_JOB);
	}
	runner_drop_shield(&thread->runner);
}

int library_locks_wait(void *lock, int (*wait)(void *lock, const struct timespec *until))
{
	struct rt_thread *thread = thread_of_caller();
	bool awaited = library_locks_begin_wait(lock);

	for (;;) {
		struct timespec until =
			timespec_of(thread ? runner_wait_limit_ns(&thread->runner) : NEVER);
		int error = wait(lock, &until);

		if (error == ETIMEDOUT && thread)
			checkpoint_in_wait(&thread->runner,
					   held_locks_have(&thread->runner.leaving.locks, lock) ||
						   find_left(thread->core, lock));
		if (error == ETIMEDOUT)
			continue;
		if (awaited)
			library_locks_end_wait();
		return error;
	}
}

void library_locks_prepare(struct core *core)
{
	void *function = dlsym(RTLD_DEFAULT, "__lll_lock_wait_private");
	const ElfW(Sym) *symbol = NULL;
	Dl_info info;

	if (function && dladdr1(function, &info, (void **)&symbol, RTLD_DL_SYMENT) && symbol) {
		core->inner_wait_start = (uintptr_t)function;
		core->inner_wait_size = symbol->st_size;
	}
}

void library_locks_explain_wait_at(struct core *core, uintptr_t address)
{
	if (!core->decision.run || address - core->inner_wait_start >= core->inner_wait_size)
		return;
	if (core->inner_crash.task != NO_TASK)
		sched_note_holder(core->sched, core->inner_crash.task, core->inner_crash.job);
	for_each_thread(thread, core)
		if (thread->role == THREAD_CARRYING)
			sched_note_holder(core->sched, thread->job_name.task, thread->job_name.job);
	for_each_thread(thread, core)
		if (thread->role == THREAD_ASIDE &&
		    (!thread->has_answered || !thread->runner.leaving.stack.in_users_code))
			sched_note_holder(core->sched, thread->job_name.task, thread->job_name.job);
}

/* Only a thread that computes in the kernel can run and still not answer an alarm. */
void library_locks_explain_wait_in_kernel(struct core *core)
{
	for_each_thread(thread, core)
		if (thread->role == THREAD_ASIDE && !thread->has_answered &&
		    !thread_stat_read(thread->target.watched.stat_fd).waits)
			sched_note_holder(core->sched, thread->job_name.task, thread->job_name.job);
}
