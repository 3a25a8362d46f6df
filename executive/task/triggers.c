#include "executive/task/triggers.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "executive/host/thread.h"

#define EVENTS_AT_ONCE 64

struct trigger {
	int fd;
	const struct loaded_task *task;
	/* Data that is already there raises no new edge, so it is looked for again then. */
	int64_t recheck_ns;
	/* A hang-up or an error may stay for good, so each edge of one is told of once. */
	bool hang_up_is_due;
	struct trigger *next;
};

struct triggers {
	const struct runtime *runtime;
	struct inbox *inbox;
	/* Held from epoll_wait() on, so that no event names a trigger that has been freed. */
	pthread_mutex_t lock;
	struct trigger *first;
	int epoll_fd, stop_fd;
	pthread_t thread;
	bool started;
};

static int listen_to(const struct triggers *triggers, int fd, struct trigger *trigger)
{
	struct epoll_event event = { EPOLLIN | EPOLLPRI | EPOLLET, { .ptr = trigger } };

	return epoll_ctl(triggers->epoll_fd, EPOLL_CTL_ADD, fd, &event) ? -errno : 0;
}

struct triggers *triggers_create(const struct runtime *runtime, struct inbox *inbox,
				 const struct messages *messages)
{
	struct triggers *triggers = malloc(sizeof(*triggers));

	if (triggers) {
		*triggers = (struct triggers){ .runtime = runtime,
					       .inbox = inbox,
					       .lock = PTHREAD_MUTEX_INITIALIZER };
		triggers->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
		triggers->stop_fd = eventfd(0, EFD_CLOEXEC);
		if (triggers->epoll_fd >= 0 && triggers->stop_fd >= 0 &&
		    !listen_to(triggers, triggers->stop_fd, NULL))
			return triggers;
	}
	messages_add(messages, "tactus: cannot wait for descriptors: %s", strerror(errno));
	triggers_destroy(triggers);
	return NULL;
}

void triggers_destroy(struct triggers *triggers)
{
	if (!triggers)
		return;
	while (triggers->first)
		triggers_remove(triggers, triggers->first->task);
	if (triggers->epoll_fd >= 0)
		close(triggers->epoll_fd);
	if (triggers->stop_fd >= 0)
		close(triggers->stop_fd);
	free(triggers);
}

int triggers_add(struct triggers *triggers, const struct loaded_task *task, int fd)
{
	struct trigger *trigger = malloc(sizeof(*trigger));

	if (!trigger)
		return -ENOMEM;
	pthread_mutex_lock(&triggers->lock);
	*trigger = (struct trigger){
		.fd = fd, .task = task, .recheck_ns = NEVER, .next = triggers->first
	};

	int error = listen_to(triggers, fd, trigger);

	if (error)
		free(trigger);
	else
		triggers->first = trigger;
	pthread_mutex_unlock(&triggers->lock);
	return error;
}

void triggers_remove(struct triggers *triggers, const struct loaded_task *task)
{
	pthread_mutex_lock(&triggers->lock);
	for (struct trigger **link = &triggers->first, *trigger; (trigger = *link);) {
		if (trigger->task != task) {
			link = &trigger->next;
			continue;
		}
		epoll_ctl(triggers->epoll_fd, EPOLL_CTL_DEL, trigger->fd, NULL);
		if (task->partition)
			close(trigger->fd);
		*link = trigger->next;
		free(trigger);
	}
	pthread_mutex_unlock(&triggers->lock);
}

static void plan_recheck(struct trigger *trigger, struct opening opening, int64_t now_ns)
{
	trigger->recheck_ns =
		opening.time_ns != NEVER ? opening.time_ns : now_ns + opening.retry_ns;
}

static void fire(const struct triggers *triggers, struct trigger *trigger, int64_t now_ns)
{
	const struct runtime *runtime = triggers->runtime;

	if (!runtime->calls->activate(runtime->owner, trigger->task->id, now_ns))
		trigger->hang_up_is_due = false;
	plan_recheck(trigger, inbox_find_opening(triggers->inbox, trigger->task->id), now_ns);
}

/* Unread data is no new arrival, so it is never a violation: it waits until the task is free. */
static void recheck(const struct triggers *triggers, struct trigger *trigger, int64_t now_ns)
{
	struct pollfd state = { trigger->fd, POLLIN | POLLPRI, 0 };
	struct opening opening = inbox_find_opening(triggers->inbox, trigger->task->id);

	if (opening.time_ns > now_ns)
		plan_recheck(trigger, opening, now_ns);
	else if (trigger->hang_up_is_due ||
		 (poll(&state, 1, 0) > 0 && (state.revents & (POLLIN | POLLPRI))))
		fire(triggers, trigger, now_ns);
	else
		trigger->recheck_ns = NEVER;
}

static void take_edge(const struct triggers *triggers, struct trigger *trigger, uint32_t events,
		      int64_t now_ns)
{
	trigger->hang_up_is_due |= (events & (EPOLLHUP | EPOLLERR)) != 0;
	if (events & (EPOLLIN | EPOLLPRI))
		fire(triggers, trigger, now_ns);
	else if (trigger->hang_up_is_due)
		trigger->recheck_ns = now_ns;
}

/* Returns false once the thread is to stop. */
static bool take_edges(const struct triggers *triggers, int64_t now_ns)
{
	struct epoll_event events[EVENTS_AT_ONCE];
	int count = epoll_wait(triggers->epoll_fd, events, EVENTS_AT_ONCE, 0);

	for (int i = 0; i < count; i++) {
		if (!events[i].data.ptr)
			return false;
		take_edge(triggers, events[i].data.ptr, events[i].events, now_ns);
	}
	return true;
}

/* Returns the time until the next one. */
static int64_t run_rechecks(const struct triggers *triggers, int64_t now_ns)
{
	int64_t next_ns = NEVER;

	for (struct trigger *trigger = triggers->first; trigger; trigger = trigger->next) {
		if (trigger->recheck_ns <= now_ns)
			recheck(triggers, trigger, now_ns);
		next_ns = min64(next_ns, trigger->recheck_ns);
	}
	return max64(next_ns - now_ns, 0);
}

static void *serve(void *argument)
{
	struct triggers *triggers = argument;
	struct timespec timeout = timespec_of(NEVER);

	for (bool going = true; going;) {
		/* epoll_wait() alone counts whole milliseconds. */
		bool edges = ppoll(&(struct pollfd){ triggers->epoll_fd, POLLIN, 0 }, 1, &timeout,
				   NULL) > 0;
		int64_t now_ns = runtime_now_ns(triggers->runtime);

		pthread_mutex_lock(&triggers->lock);
		going = !edges || take_edges(triggers, now_ns);
		timeout = timespec_of(run_rechecks(triggers, runtime_now_ns(triggers->runtime)));
		pthread_mutex_unlock(&triggers->lock);
	}
	return NULL;
}

enum status triggers_start(struct triggers *triggers, const struct messages *messages)
{
	/* The lowest real-time priority: prompt, but a flood cannot hold up the watcher. */
	struct thread_setup setup = {
		.name = "tactus-trigger", .run = serve, .argument = triggers, .priority = 1
	};
	enum status status = thread_start(&triggers->thread, setup, messages);

	triggers->started = !status;
	return status;
}

void triggers_stop(struct triggers *triggers)
{
	if (triggers->started && !eventfd_write(triggers->stop_fd, 1))
		pthread_join(triggers->thread, NULL);
	triggers->started = false;
}
