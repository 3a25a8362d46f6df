#include "executive/partition/process/worker.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "config/base/program.h"
#include "executive/host/rights.h"
#include "executive/partition/link.h"
#include "executive/partition/process/confine.h"
#include "executive/partition/process/exit_report.h"
#include "executive/partition/process/turn.h"
#include "executive/partition/process/worker_api.h"
#include "executive/task/code/call_stack.h"
#include "executive/task/code/code_map.h"
#include "executive/task/library.h"

#define STACK_RESERVE ((size_t)256 << 10)
#define HEAP_RESERVE ((size_t)256 << 10)

/* LeakSanitizer works by ptrace(), which a confined worker has given up. */
TACTUS_EXPORT int __lsan_is_turned_off(void);
int __lsan_is_turned_off(void)
{
	return !prctl(PR_GET_DUMPABLE);
}

/* Unlike SIG_IGN, this is not passed on to the programs that a task starts. */
static void ignore(int number)
{
	(void)number;
}

static void prepare_process(struct worker *worker)
{
	sigset_t none;

	prctl(PR_SET_NAME, "tactus-worker");
	turn_prepare(worker->mailbox);
	exit_report_prepare(worker->mailbox, worker->runtime.is_debugged);
	/*
	 * A task that writes to a closed pipe gets EPIPE. And its process group is not the
	 * terminal's.
	 */
	signal(SIGPIPE, ignore);
	signal(SIGTTOU, SIG_IGN);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	/* A kill flushes nothing. */
	setvbuf(stdout, NULL, _IOLBF, 0);
	worker_api_prepare(worker);
}

/* Returns how an `init` has failed. */
static enum status call(struct caller caller, void (*function)(void))
{
	caller.messages = &standard_error;
	exit_report_note_call((uintptr_t)function, call_stack_here());
	current_caller = &caller;
	if (function)
		function();
	current_caller = NULL;
	/* A child that the task forked has come back here too. */
	if (exit_report_is_fork())
		_exit(STATUS_GOOD);
	return caller.failure;
}

/* The tasks of other processes are not loaded here, and so have no functions. */
static enum status run_inits(struct worker *worker)
{
	const struct binding *bindings = worker->schedule->bindings;
	enum status status = library_load(worker->schedule, &worker->runtime, worker->partition,
					  &standard_error);

	for (uint32_t i = 0; !status && i < worker->schedule->set->task_count; i++) {
		status = call((struct caller){ .binding = &bindings[i], .role = ROLE_INIT },
			      bindings[i].task->init);
		if (!status)
			continue;
		while (i--)
			call((struct caller){ .binding = &bindings[i], .role = ROLE_FINI },
			     bindings[i].task->fini);
	}
	return status ? status : code_map_scan(&standard_error);
}

static void tell_libraries(struct mailbox *mailbox)
{
	for (size_t i = 0; i < code_map_count() && i < MAILBOX_LIBRARIES; i++)
		mailbox->libraries[mailbox->library_count++] = *code_map_at(i)->library;
}

static void count_page_faults(struct mailbox *mailbox)
{
	struct rusage usage;

	getrusage(RUSAGE_THREAD, &usage);
	mailbox->page_faults = (uint32_t)(usage.ru_minflt + usage.ru_majflt);
}

/* Later mappings stay unlocked, so that a task that leaks them cannot pin the host's memory. */
static __attribute__((noinline)) void lock_memory(void)
{
	char stack[STACK_RESERVE];

	explicit_bzero(stack, sizeof(stack));
	mallopt(M_TRIM_THRESHOLD, -1);
	mallopt(M_MMAP_MAX, 0);

	char *reserve = must_have(malloc(HEAP_RESERVE));

	explicit_bzero(reserve, HEAP_RESERVE);
	free(reserve);
	mlockall(MCL_CURRENT);
	/* That leaves out the kernel's pages for the clock. */
	monotonic_ns();
}

static void burn(int64_t cpu_ns)
{
	int64_t until_ns = cpu_ns ? sat_add(clock_ns(CLOCK_THREAD_CPUTIME_ID), cpu_ns) : 0;

	while (until_ns && clock_ns(CLOCK_THREAD_CPUTIME_ID) < until_ns)
		;
}

static void do_errand(struct worker *worker, struct errand errand)
{
	const struct binding *binding = &worker->schedule->bindings[errand.task];
	struct caller job = { .binding = binding,
			      .role = ROLE_JOB,
			      .job = errand.job,
			      .release_ns = errand.release_ns,
			      .deadline_ns = errand.deadline_ns,
			      .answers = worker->answers };

	switch (errand.kind) {
	case ERRAND_JOB:
		if (!binding->task->function)
			burn(errand.load_ns);
		else
			count_page_faults(worker->mailbox);
		call(job, binding->task->function);
		worker_api_end_job(worker);
		break;
	case ERRAND_RESET:
		count_page_faults(worker->mailbox);
		call(job, binding->task->reset);
		break;
	case ERRAND_FINI:
		call((struct caller){ .binding = binding, .role = ROLE_FINI }, binding->task->fini);
		break;
	case ERRAND_EXIT:
		fflush(NULL);
		exit(STATUS_GOOD);
	}
}

void worker_run(struct worker *worker, int launcher_socket, bool bare)
{
	bool is_debugged = worker->runtime.is_debugged;
	int listener = -1;

	prepare_process(worker);

	/* Yama would let only an ancestor attach a debugger. */
	if (is_debugged)
		prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY);

	enum status status = is_debugged
				     ? STATUS_GOOD
				     : confine_self(worker->partition, &listener, &standard_error);

	link_send(launcher_socket, (struct message){ LINK_REFUSALS, 0, listener });
	close(launcher_socket);
	if (listener >= 0)
		close(listener);
	if (!status && !bare)
		status = run_inits(worker);
	if (status)
		_exit((int)status);
	exit_report_take_stops();
	tell_libraries(worker->mailbox);
	rights_reserve_descriptors();
	if (!is_debugged)
		lock_memory();
	link_send(worker->socket, (struct message){ LINK_READY, 0, -1 });
	for (turn_await(worker->mailbox);; turn_request(worker->mailbox, REQUEST_DONE, 0))
		do_errand(worker, worker->mailbox->errand);
}
