#include "executive/linux/trigger.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "executive/linux/executive.h"

#define EVENTS_AT_ONCE 64

struct trigger {
	int fd;
	struct tactus_task *task;
	/* Data that is already there raises no new edge, so it is looked for again then. */
	int64_t recheck_ns;
	struct trigger *next;
};

/* Held from epoll_wait() on, so that no event names a trigger that has been freed. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct trigger *triggers;
static int epoll_fd = -1, stop_fd = -1;
static pthread_t thread;
static bool started;

static int listen_to(int fd, struct trigger *trigger)
{
	struct epoll_event event = { EPOLLIN | EPOLLPRI | EPOLLET, { .ptr = trigger } };

	return epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd, &event) ? -errno : 0;
}

static void open_epoll(void)
{
	if (epoll_fd < 0) {
		epoll_fd = epoll_create1(EPOLL_CLOEXEC);
		stop_fd = eventfd(0, EFD_CLOEXEC);
		listen_to(stop_fd, NULL);
	}
}

int trigger_add(int fd, struct tactus_task *task)
{
	struct trigger *trigger = must_calloc(1, sizeof(*trigger));

	pthread_mutex_lock(&lock);
	open_epoll();
	*trigger = (struct trigger){ fd, task, NEVER, triggers };

	int error = listen_to(fd, trigger);

	if (error)
		free(trigger);
	else
		triggers = trigger;
	pthread_mutex_unlock(&lock);
	return error;
}

void trigger_remove(const struct tactus_task *task)
{
	pthread_mutex_lock(&lock);
	for (struct trigger **link = &triggers, *trigger; (trigger = *link);) {
		if (trigger->task != task) {
			link = &trigger->next;
			continue;
		}
		epoll_ctl(epoll_fd, EPOLL_CTL_DEL, trigger->fd, NULL);
		if (task->partition)
			close(trigger->fd);
		*link = trigger->next;
		free(trigger);
	}
	pthread_mutex_unlock(&lock);
}

static void plan_recheck(struct trigger *trigger, struct opening opening, int64_t now_ns)
{
	trigger->recheck_ns =
		opening.time_ns != NEVER ? opening.time_ns : now_ns + opening.retry_ns;
}

static void fire(struct trigger *trigger, int64_t now_ns)
{
	dispatch_activate(trigger->task->id, now_ns);
	plan_recheck(trigger, inbox_find_opening(exec.inbox, trigger->task->id), now_ns);
}

/* Unread data is no new arrival, so it is never a violation: it waits until the task is free. */
static void recheck(struct trigger *trigger, int64_t now_ns)
{
	struct pollfd state = { trigger->fd, POLLIN | POLLPRI, 0 };
	struct opening opening = inbox_find_opening(exec.inbox, trigger->task->id);

	if (opening.time_ns > now_ns)
		plan_recheck(trigger, opening, now_ns);
	else if (poll(&state, 1, 0) > 0 && (state.revents & (POLLIN | POLLPRI)))
		fire(trigger, now_ns);
	else
		trigger->recheck_ns = NEVER;
}

/* Returns false once the thread is to stop. */
static bool take_edges(int64_t now_ns)
{
	struct epoll_event events[EVENTS_AT_ONCE];

	for (int i = 0, count = epoll_wait(epoll_fd, events, EVENTS_AT_ONCE, 0); i < count; i++) {
		if (!events[i].data.ptr)
			return false;
		if (events[i].events & (EPOLLIN | EPOLLPRI))
			fire(events[i].data.ptr, now_ns);
	}
	return true;
}

/* Returns the time until the next one. */
static int64_t run_rechecks(int64_t now_ns)
{
	int64_t next_ns = NEVER;

	for (struct trigger *trigger = triggers; trigger; trigger = trigger->next) {
		if (trigger->recheck_ns <= now_ns)
			recheck(trigger, now_ns);
		next_ns = min64(next_ns, trigger->recheck_ns);
	}
	return max64(next_ns - now_ns, 0);
}

static void *serve(void *unused)
{
	struct timespec timeout = timespec_of(NEVER);

	for (bool going = true; going;) {
		/* epoll_wait() alone counts whole milliseconds. */
		bool edges = ppoll(&(struct pollfd){ epoll_fd, POLLIN, 0 }, 1, &timeout, NULL) > 0;
		int64_t now_ns = tactus_now_ns();

		pthread_mutex_lock(&lock);
		going = !edges || take_edges(now_ns);
		timeout = timespec_of(run_rechecks(tactus_now_ns()));
		pthread_mutex_unlock(&lock);
	}
	return unused;
}

bool trigger_start(void)
{
	pthread_mutex_lock(&lock);
	open_epoll();
	pthread_mutex_unlock(&lock);
	/* The lowest real-time priority: prompt, but a flood cannot hold up the watcher. */
	started = host_start_helper(&thread, "tactus-trigger", 1, serve, NULL);
	return started;
}

void trigger_stop(void)
{
	if (started && !eventfd_write(stop_fd, 1))
		pthread_join(thread, NULL);
	started = false;
}
