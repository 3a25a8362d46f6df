#include "executive/core/interpose/exits.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <threads.h>
#include <unistd.h>

#include "executive/core/interpose/handlers.h"
#include "executive/core/interpose/next.h"
#include "executive/core/state.h"
#include "executive/task/crash_guard.h"

DEFINE_NEXT(exit)
DEFINE_NEXT(quick_exit)
DEFINE_NEXT(pthread_exit)

static void (*_Atomic run_ender)(int signal, int status);

void exits_watch(void (*end_run)(int signal, int status))
{
	run_ender = end_run;
}

void exits_end_run(int signal, int status)
{
	void (*end_run)(int, int) = run_ender;

	if (end_run && handlers_are_ours())
		end_run(signal, status);
}

/* Returns only where the process is to end. */
static void intercept(int status)
{
	struct rt_thread *thread = current_thread;

	if (!handlers_are_ours())
		return;
	if (thread)
		checkpoint_on_exit(&thread->runner, status);
	crash_guard_escape(CRASH_GUARD_EXITED);
	/* A library's constructor: no `fini` is owed yet. */
	if (thread && !thread->core->sched)
		return;
	/* A library's signal handler, between two jobs: this thread cannot go on with the loop. */
	if (thread && thread == thread->core->leader)
		thread->core->setup.on_stuck(thread->core->setup.context);
	exits_end_run(0, status);
}

static void on_own_exit(int status, void *unused)
{
	(void)unused;
	/* The C library has taken this handler off its list. */
	if (thread_of_caller() && handlers_are_ours())
		exits_renew();
	intercept(status);
}

void exits_renew(void)
{
	on_exit(on_own_exit, NULL);
}

TACTUS_EXPORT void exit(int status)
{
	intercept(status);
	next_exit()(status);
	__builtin_unreachable();
}

TACTUS_EXPORT void quick_exit(int status)
{
	intercept(status);
	next_quick_exit()(status);
	__builtin_unreachable();
}

TACTUS_EXPORT void _exit(int status)
{
	intercept(status);
	for (;;)
		syscall(SYS_exit_group, status);
}

TACTUS_EXPORT void _Exit(int status)
{
	_exit(status);
}

/* A real-time thread is not the task's to end. */
TACTUS_EXPORT void pthread_exit(void *result)
{
	if (current_thread && handlers_are_ours())
		checkpoint_on_exit(&current_thread->runner, 0);
	next_pthread_exit()(result);
	__builtin_unreachable();
}

TACTUS_EXPORT void thrd_exit(int result)
{
	pthread_exit(pointer_to((uintptr_t)result));
}
