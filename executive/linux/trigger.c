#include "executive/linux/trigger.h"

#include <errno.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "executive/linux/executive.h"

#define EVENTS_AT_ONCE 64
#define STOP_TOKEN UINT32_MAX
#define SHORTEST_RECHECK_NS (100 * NS_PER_US)

struct trigger {
	int fd;
	uint32_t task;
	/* Data that is already there raises no new edge, so it is looked for again then. */
	int64_t recheck_ns;
};

static struct trigger *triggers;
static uint32_t trigger_count;
static int epoll_fd = -1, stop_fd = -1;
static pthread_t thread;
static bool started;

static int listen_to(int fd, uint32_t token)
{
	return epoll_ctl(epoll_fd, EPOLL_CTL_ADD, fd,
			 &(struct epoll_event){ EPOLLIN | EPOLLPRI | EPOLLET, { .u32 = token } })
		       ? -errno
		       : 0;
}

int trigger_add(int fd, uint32_t task)
{
	if (epoll_fd < 0) {
		epoll_fd = epoll_create1(EPOLL_CLOEXEC);
		stop_fd = eventfd(0, EFD_CLOEXEC);
		if (listen_to(stop_fd, STOP_TOKEN))
			return -EMFILE;
	}

	int error = listen_to(fd, trigger_count);

	if (!error) {
		triggers = must_grow(triggers, trigger_count + 1, sizeof(*triggers));
		triggers[trigger_count++] = (struct trigger){ fd, task, NEVER };
	}
	return error;
}

static void plan_recheck(struct trigger *trigger, int64_t now_ns)
{
	int64_t opens_ns = sched_activation_opens_ns(exec.sched, trigger->task);
	int64_t frame_ns = exec.set->tasks[trigger->task].time_frame_ns;

	trigger->recheck_ns =
		opens_ns != NEVER ? opens_ns : now_ns + max64(frame_ns / 4, SHORTEST_RECHECK_NS);
}

static void fire(struct trigger *trigger, int64_t now_ns)
{
	if (dispatch_activate(trigger->task, now_ns) == -ESHUTDOWN)
		trigger->recheck_ns = NEVER;
	else
		plan_recheck(trigger, now_ns);
}

/* Unread data is no new arrival, so it is never a violation: it waits until the task is free. */
static void recheck(struct trigger *trigger, int64_t now_ns)
{
	struct pollfd state = { trigger->fd, POLLIN | POLLPRI, 0 };

	if (sched_activation_opens_ns(exec.sched, trigger->task) > now_ns)
		plan_recheck(trigger, now_ns);
	else if (poll(&state, 1, 0) > 0 && (state.revents & (POLLIN | POLLPRI)))
		fire(trigger, now_ns);
	else
		trigger->recheck_ns = NEVER;
}

static bool wait_for_edges(int64_t timeout_ns)
{
	struct timespec timeout = timespec_of(max64(timeout_ns, 0));
	struct epoll_event events[EVENTS_AT_ONCE];

	/* epoll_wait() alone counts whole milliseconds. */
	if (ppoll(&(struct pollfd){ epoll_fd, POLLIN, 0 }, 1, &timeout, NULL) <= 0)
		return true;

	int64_t now_ns = tactus_now_ns();

	for (int i = 0, count = epoll_wait(epoll_fd, events, EVENTS_AT_ONCE, 0); i < count; i++) {
		if (events[i].data.u32 == STOP_TOKEN)
			return false;
		if (events[i].events & (EPOLLIN | EPOLLPRI))
			fire(&triggers[events[i].data.u32], now_ns);
	}
	return true;
}

static void *serve(void *unused)
{
	for (int64_t timeout_ns = NEVER; wait_for_edges(timeout_ns);) {
		int64_t now_ns = tactus_now_ns(), next_ns = NEVER;

		for (struct trigger *trigger = triggers; trigger < triggers + trigger_count;
		     trigger++) {
			if (trigger->recheck_ns <= now_ns)
				recheck(trigger, now_ns);
			next_ns = min64(next_ns, trigger->recheck_ns);
		}
		timeout_ns = next_ns - now_ns;
	}
	return unused;
}

bool trigger_start(void)
{
	/* The lowest real-time priority: prompt, but a flood cannot hold up the watcher. */
	started = trigger_count && host_start_helper(&thread, "tactus-trigger", 1, serve, NULL);
	return started || !trigger_count;
}

void trigger_stop(void)
{
	if (started && !eventfd_write(stop_fd, 1))
		pthread_join(thread, NULL);
	started = false;
}
