/* The process that runs a partition's tasks: it loads them, and then does one errand after another.
 */
#include "executive/linux/partition/worker.h"

#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#define SIGNAL_STACK_SIZE ((size_t)128 << 10)
#define STACK_RESERVE ((size_t)256 << 10)
#define HEAP_RESERVE ((size_t)256 << 10)

static bool is_fork;

/* LeakSanitizer works by ptrace(), which a worker has given up. */
TACTUS_EXPORT int __lsan_is_turned_off(void);
int __lsan_is_turned_off(void)
{
	return true;
}

/* The signal is still due afterwards, and then ends the process. */
static void on_crash(int number, siginfo_t *info, void *context)
{
	(void)info;
	if (!is_fork) {
		worker.mailbox->last_words.signal = number;
		code_describe_site(&worker.mailbox->last_words.site,
				   code_find_users_frame(code_program_counter(context)));
	}
	raise(number);
}

static void on_exit_call(int status, void *unused)
{
	(void)unused;
	if (!is_fork)
		worker.mailbox->last_words =
			(struct last_words){ .exited = true, .exit_status = status };
}

static void on_fork(void)
{
	is_fork = true;
}

static void prepare_for_faults(void)
{
	static char stack[SIGNAL_STACK_SIZE];
	struct sigaction action = { .sa_sigaction = on_crash,
				    .sa_flags = (int)(SA_SIGINFO | SA_ONSTACK | SA_RESETHAND) };
	sigset_t none;

	sigaltstack(&(stack_t){ .ss_sp = stack, .ss_size = sizeof(stack) }, NULL);
	for (const int *number = code_crash_signals; *number; number++)
		sigaction(*number, &action, NULL);
	/* Its process group is not the terminal's. */
	signal(SIGTTOU, SIG_IGN);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	on_exit(on_exit_call, NULL);
	pthread_atfork(NULL, NULL, on_fork);
	/* A kill flushes nothing. */
	setvbuf(stdout, NULL, _IOLBF, 0);
}

static void hold_life(void)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	pthread_mutex_init(&worker.mailbox->life, &attributes);
	pthread_mutexattr_destroy(&attributes);
	pthread_mutex_lock(&worker.mailbox->life);
}

static void call(struct tactus_task *task, enum role role, void (*function)(void))
{
	runtime_enter(task, role);
	if (function)
		function();
	runtime_enter(NULL, ROLE_NONE);
	/* A child that the task forked has come back here too. */
	if (is_fork)
		_exit(STATUS_GOOD);
}

static enum status run_inits(void)
{
	if (library_load_tasks(worker.set, worker.tasks, worker.partition))
		return STATUS_BAD_INPUT;
	for (uint32_t i = 0; i < worker.set->task_count; i++) {
		call(worker.tasks[i], ROLE_INIT, worker.tasks[i]->init);
		if (runtime.init_failed) {
			while (i--)
				call(worker.tasks[i], ROLE_FINI, worker.tasks[i]->fini);
			return STATUS_BAD_INPUT;
		}
	}
	code_scan();
	return STATUS_GOOD;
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

static void await_turn(void)
{
	struct mailbox *mailbox = worker.mailbox;

	if (mailbox->turn & PARTITIONS_TURN)
		return;
	/* Pairs with give_turn() in handover.c. */
	mailbox->asleep = true;
	for (uint32_t turn; !((turn = mailbox->turn) & PARTITIONS_TURN);)
		mailbox_wait(mailbox, turn, NEVER);
	mailbox->asleep = false;
}

int64_t worker_request(enum request request, int32_t argument)
{
	struct mailbox *mailbox = worker.mailbox;

	if (is_fork)
		_exit(STATUS_FAILED);
	mailbox->argument = argument;
	mailbox->request = request;
	mailbox->turn &= ~(uint32_t)PARTITIONS_TURN;
	mailbox_wake(mailbox);
	await_turn();
	return mailbox->answer;
}

static void burn(int64_t cpu_ns)
{
	int64_t until_ns = cpu_ns ? sat_add(clock_ns(CLOCK_THREAD_CPUTIME_ID), cpu_ns) : 0;

	while (until_ns && clock_ns(CLOCK_THREAD_CPUTIME_ID) < until_ns)
		;
}

static void do_errand(struct errand errand)
{
	struct tactus_task *task = worker.tasks[errand.task];

	runtime.job = (struct decision){ .job = errand.job,
					 .release_ns = errand.release_ns,
					 .deadline_ns = errand.deadline_ns };

	if (errand.kind == ERRAND_EXIT)
		exit(STATUS_GOOD);
	if (errand.kind == ERRAND_JOB && !task->function)
		burn(errand.load_ns);
	call(task, errand.kind == ERRAND_FINI ? ROLE_FINI : ROLE_JOB,
	     errand.kind == ERRAND_JOB	   ? task->function
	     : errand.kind == ERRAND_RESET ? task->reset
					   : task->fini);
	if (errand.kind == ERRAND_JOB)
		worker_release_resources();
}

void worker_run(bool bare)
{
	prctl(PR_SET_NAME, "tactus-worker");
	hold_life();
	prepare_for_faults();
	worker_create_resources();

	enum status status = !confine_self() ? STATUS_HOST_REFUSED
			     : bare	     ? STATUS_GOOD
					     : run_inits();

	if (status)
		_exit((int)status);
	lock_memory();
	link_send(worker.socket, (struct message){ LINK_READY, 0, -1 });
	for (await_turn();; worker_request(REQUEST_DONE, 0))
		do_errand(worker.mailbox->errand);
}
