/*
 * The main thread, off the real-time CPU. It takes signals and requests, formats the tasks' log
 * lines, and sees to it that the process ends when it should, whatever a task does.
 */
#include <errno.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "executive/channel/control.h"
#include "executive/linux/executive.h"

#include "executive/linux/reload.h"
#include "executive/linux/roster.h"
#include "executive/linux/service.h"
#include "executive/linux/stack.h"
#include "executive/linux/watchdog.h"

#define POLL_MS 10
/* For open jobs, or an `init`, after SIGTERM or SIGINT. */
#define SIGNAL_GRACE_NS NS_PER_S
#define LAST_FINIS_NS (2 * NS_PER_S)

static pthread_t real_time_thread;
static int news_fd;
static atomic_bool finished, stuck;
static enum status final_status;

static void on_stop(int number)
{
	int saved_errno = errno;

	(void)number;
	exec.stop_requested = true;
	sleeper_rouse(&exec.sleeper);
	errno = saved_errno;
}

static sigset_t signal_set(int first, int second)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, first);
	sigaddset(&set, second);
	return set;
}

static void *run_real_time_thread(void *unused)
{
	pthread_setname_np(pthread_self(), "tactus-rt");
	final_status = lifecycle_run();
	finished = true;
	eventfd_write(news_fd, 1);
	return unused;
}

static bool start_real_time_thread(void)
{
	sigset_t stops = signal_set(SIGTERM, SIGINT), continues = signal_set(SIGCONT, SIGCONT);
	struct sigaction action = { .sa_handler = on_stop, .sa_flags = SA_RESTART }, hang_up;

	sigaction(SIGTERM, &action, NULL);
	sigaction(SIGINT, &action, NULL);
	if (!sigaction(SIGHUP, NULL, &hang_up) && hang_up.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
	/* A task that writes to a closed pipe gets EPIPE, and the others go on. */
	signal(SIGPIPE, SIG_IGN);

	/* Stops come to this thread, and SIGCONT to the real-time one. Other threads inherit that.
	 */
	sigaddset(&stops, SIGHUP);
	pthread_sigmask(SIG_SETMASK, &stops, NULL);

	bool started = stack_start_thread(&real_time_thread, run_real_time_thread, NULL);

	pthread_sigmask(SIG_SETMASK, &continues, NULL);
	return started;
}

static int feed_port(const struct control_request *request)
{
	int port = ports_find(&runtime.ports, request->name);

	if (port < 0 || exec.first->ports[port].writer != PORT_INPUT)
		return port < 0 ? port : -EPERM;
	if (request->size != exec.first->ports[port].size)
		return -EMSGSIZE;
	ports_publish(&runtime.ports, (uint32_t)port, request->value, monotonic_ns());
	return 0;
}

static int activate_task(const char *name)
{
	struct tactus_task *task = tactus_task(name);

	return task ? tactus_activate(task) : -ENOENT;
}

static void serve_request(int fd)
{
	static struct control_request request;
	struct control_answer answer = { .error = -ENOSYS };
	struct control_sender sender;

	if (!control_receive(fd, &request, &sender))
		return;
	if (runtime.stage == STAGE_RUN && request.verb == CONTROL_RELOAD) {
		reload_start(fd, &sender);
		return;
	}
	if (runtime.stage != STAGE_RUN)
		answer.error = -ESHUTDOWN;
	else if (request.verb == CONTROL_ACTIVATE)
		answer.error = activate_task(request.name);
	else if (request.verb == CONTROL_FEED)
		answer.error = feed_port(&request);
	control_answer(fd, &sender, &answer);
}

static void forward_logs(void)
{
	struct event lost = { .kind = EVENT_LOST,
			      .t_ns = tactus_now_ns(),
			      .task = NO_TASK,
			      .job = NO_JOB,
			      .resource = RESOURCE_NONE };
	char text[RECORD_TEXT_SIZE];
	struct log_entry entry;

	/* Bounded, so that a task that logs without end cannot keep this thread from its other
	 * work. */
	for (uint32_t i = 0;
	     i < ring_shape(RING_NOTES).slots / 2 && log_queue_pop(&exec.log, &entry); i++) {
		/* A task that is not in the channel yet logs from its `init`, during a reload. */
		if (exec.begun && entry.event.task >= channel_task_count(exec.channel))
			entry.event.task = NO_TASK;
		if (entry.event.kind == EVENT_LOG)
			log_render(&entry, text);
		else
			memcpy(text, entry.text, sizeof(text));
		channel_write_note(exec.channel, &entry.event, text);
		/* A run that never began has no reader, and its log may say why. */
		if (finished && exec.epoch_ns == NEVER)
			say("%s: %s",
			    entry.event.task == NO_TASK ? "a library"
							: roster_task_name(entry.event.task),
			    text);
	}
	lost.refused.count = log_queue_take_lost(&exec.log);
	if (lost.refused.count)
		channel_write_note(exec.channel, &lost, NULL);
}

void supervisor_report_stuck(void)
{
	runner_abandon();
	host_leave(&exec.host, real_time_thread);
	stuck = true;
	eventfd_write(news_fd, 1);
}

static void *run_last_finis(void *unused)
{
	lifecycle_run_finis(false);
	return unused;
}

/* The C library may be locked for good, so the finis get a thread and a time limit. */
static _Noreturn void fail_loudly(void)
{
	struct event event = { .kind = EVENT_STUCK,
			       .t_ns = tactus_now_ns(),
			       .task = NO_TASK,
			       .job = NO_JOB,
			       .resource = RESOURCE_NONE };
	struct timespec until = timespec_of(monotonic_ns() + LAST_FINIS_NS);
	pthread_t thread;

	if (runtime.job.run) {
		event.task = exec.program.ids[runtime.job.task];
		event.job = runtime.job.job;
	}
	say("tactus: %s: %s cannot be stopped safely: it does not come back from a system library, "
	    "or has switched the alarm signal off; ending the run",
	    exec.first->name,
	    runtime.job.run ? roster_task_name(event.task) : "an init, fini or hook");
	forward_logs();
	channel_write_note(exec.channel, &event, NULL);
	channel_end(exec.channel, event.t_ns);
	control_remove(exec.folder, exec.first->name);
	/* Even starting a thread can hang now. */
	signal(SIGALRM, SIG_DFL);
	alarm(2 * LAST_FINIS_NS / NS_PER_S);
	if (!pthread_create(&thread, NULL, run_last_finis, NULL))
		pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &until);
	_exit(STATUS_FAILED);
}

/* The time after which open jobs are no longer waited for. */
static int64_t patience_ends_ns(int64_t so_far_ns)
{
	int64_t longest_ns = 0;

	if (exec.stop_requested)
		return min64(so_far_ns, monotonic_ns() + SIGNAL_GRACE_NS);
	if (so_far_ns != NEVER || !exec.begun || exec.horizon_ns == NEVER)
		return so_far_ns;
	for_each_task(task, exec.first)
		longest_ns = max64(longest_ns, task->budget_ns);
	return exec.epoch_ns + exec.horizon_ns + longest_ns + SCHED_GRACE_NS;
}

static void lose_patience(void)
{
	/* Nothing of the user's needs a `fini` yet. */
	if (runtime.stage == STAGE_SET_UP) {
		control_remove(exec.folder, exec.first->name);
		_exit(STATUS_GOOD);
	}
	exec.out_of_patience = true;
	sleeper_rouse(&exec.sleeper);
	watchdog_ring();
}

static void supervise(int control_fd)
{
	struct pollfd waits[] = { { news_fd, POLLIN, 0 }, { control_fd, POLLIN, 0 } };
	int64_t patience_ns = NEVER;

	while (!finished) {
		if (poll(waits, ARRAY_SIZE(waits), POLL_MS) > 0)
			serve_request(control_fd);
		if (stuck)
			fail_loudly();
		if (exec.begun) {
			service_feed_watchdog();
			forward_logs();
			channel_follow_wall_clock(exec.channel);
		}
		patience_ns = patience_ends_ns(patience_ns);
		if (runtime.stage != STAGE_FINI && monotonic_ns() >= patience_ns)
			lose_patience();
	}
}

enum status supervisor_run(void)
{
	int control_fd = control_listen(exec.folder, exec.first->name, exec.control_group);

	news_fd = eventfd(0, EFD_CLOEXEC);
	if (control_fd < 0 || news_fd < 0) {
		say("tactus: cannot create a socket in %s: %s; set TACTUS_RUNTIME_DIR to a folder "
		    "of your own",
		    exec.folder, strerror(control_fd < 0 ? -control_fd : errno));
		return STATUS_HOST_REFUSED;
	}
	if (!start_real_time_thread())
		return STATUS_HOST_REFUSED;
	supervise(control_fd);
	pthread_join(real_time_thread, NULL);
	reload_finish();
	forward_logs();
	channel_end(exec.channel, tactus_now_ns());
	control_remove(exec.folder, exec.first->name);
	return final_status;
}
