#include "executive/core/rt_thread.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <urcu/urcu-qsbr.h>

#include "executive/core/thread_locals.h"
#include "executive/host/futex.h"

static bool was_paused(void *core)
{
	return watcher_saw_pause(&((struct core *)core)->timer.watcher);
}

/* A child does not inherit the page. */
static void forget_page(void)
{
	if (current_thread)
		current_thread->clock.thread.page = NULL;
}

static __attribute__((constructor)) void handle_forks(void)
{
	pthread_atfork(NULL, NULL, forget_page);
}

static void open_clocks(struct rt_thread *thread, bool is_first)
{
	bool wanted = !thread->is_carrier && budget_timer_wants_perf_event();

	/* The page makes each switch dearer, and a watcher on this CPU brings many. */
	if (wanted && !cpu_is_shared(thread->core->setup.cpu))
		thread->clock.thread.page = perf_page_map();
	timer_target_open(
		&thread->target,
		wanted && (is_first || perf_timer_is_open(&thread->core->threads[0]->target.perf)));
}

static void *live(void *argument)
{
	struct rt_thread *thread = argument;
	struct core *core = thread->core;
	struct sigevent look = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = ALARM_SIGNAL };
	bool is_first = thread == core->threads[0];

	look._sigev_un._tid = gettid();

	bool has_timer = !timer_create(CLOCK_MONOTONIC, &look, &thread->runner.look_timer);

	pthread_setname_np(pthread_self(), is_first		? "tactus-rt"
					   : thread->is_carrier ? "tactus-long"
								: "tactus-spare");
	pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
	pi_lock_prepare_thread();
	stack_enter(&thread->stack);
	open_clocks(thread, is_first);
	/* It reads a reloaded schedule under RCU, and is online only for that. */
	urcu_qsbr_register_thread();
	urcu_qsbr_thread_offline();
	current_thread = thread;
	rt_thread_adopt_modes(thread);
	thread->run(thread->argument);
	current_thread = NULL;
	urcu_qsbr_unregister_thread();
	stack_leave(&thread->stack);
	if (has_timer)
		timer_delete(thread->runner.look_timer);
	return NULL;
}

int rt_thread_start(struct core *core, struct runner_owner owner, bool is_carrier,
		    void (*run)(void *argument), void *argument)
{
	struct rt_thread *thread = malloc(sizeof(*thread));
	bool records = core->setup.is_recorded;
	struct answers *answers = records ? malloc(sizeof(*answers)) : NULL;

	if (!thread || (records && !answers)) {
		free(answers);
		free(thread);
		return ENOMEM;
	}
	if (answers)
		explicit_bzero(answers, sizeof(*answers));
	owner.context = thread;
	*thread = (struct rt_thread){
		.core = core,
		.is_carrier = is_carrier,
		.answers = answers,
		.run = run,
		.argument = argument,
		.clock = { .thread.source = &kernel_clocks,
			   .was_paused = was_paused,
			   .context = core },
		.runner = { .owner = owner, .clock = &thread->clock, .stack = &thread->stack },
		.job = { .runtime = core->setup.runtime },
	};
	core->threads[core->thread_count] = thread;

	int error = stack_start_thread(&thread->stack, &thread->handle, live, thread);

	if (error) {
		stack_free(&thread->stack);
		free(answers);
		free(thread);
	} else {
		core->thread_count++;
	}
	return error;
}

void rt_thread_destroy(struct rt_thread *thread)
{
	timer_target_close(&thread->target);
	perf_page_unmap(thread->clock.thread.page);
	stack_free(&thread->stack);
	free(thread->answers);
	free(thread);
}

void rt_thread_adopt_modes(struct rt_thread *thread)
{
	sigset_t none;

	sigemptyset(&none);
	pthread_sigmask(SIG_SETMASK, &none, NULL);
	thread->runner.mask = none;
	fegetenv(&thread->runner.float_modes);
	exceptions_find_runtimes(&thread->runner.leaving.exceptions);
}

void rt_thread_set_priority(const struct rt_thread *thread, int priority)
{
	/* A thread or process that a job starts must not inherit it. */
	if (thread->core->setup.rights->fifo)
		sched_setscheduler(thread->target.watched.tid,
				   (priority ? SCHED_FIFO : SCHED_OTHER) | SCHED_RESET_ON_FORK,
				   &(struct sched_param){ priority });
}

void rt_thread_order(struct rt_thread *thread, enum thread_order order)
{
	uint32_t seen = thread->order;

	/* A graver order is never taken back. */
	while (seen < order && !atomic_compare_exchange_weak(&thread->order, &seen, order))
		;
	futex_wake(&thread->order);
}

enum thread_order rt_thread_await_order(struct rt_thread *thread)
{
	uint32_t order;

	while ((order = atomic_exchange(&thread->order, ORDER_NONE)) == ORDER_NONE)
		futex_wait(&thread->order, ORDER_NONE, NEVER);
	return order;
}

void rt_thread_take_lead(struct rt_thread *thread)
{
	struct core *core = thread->core;

	thread_locals_copy(thread, core->leader);
	thread->runner.timer = &core->timer;
	thread->role = THREAD_LEADING;
	core->leader = thread;
	rt_thread_set_priority(thread, core->setup.rights->priority);
}

void rt_thread_make_spare(struct rt_thread *thread)
{
	rt_thread_set_priority(thread, thread->core->setup.rights->priority + 1);
	thread->role = THREAD_SPARE;
}
