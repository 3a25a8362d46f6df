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
#define DATA (EPOLLIN | EPOLLPRI)
#define HANG_UP (EPOLLHUP | EPOLLERR)

struct triggers {
	const struct runtime *runtime;
	struct inbox *inbox;
	/* Held from epoll_wait() on, so that no event names a trigger that has been removed. */
	pthread_mutex_t lock;
	struct loaded_task *first; /* of those whose trigger has had an edge */
	int epoll_fd, stop_fd;
	pthread_t thread;
	bool started;
};

static int listen_to(const struct triggers *triggers, int fd, struct loaded_task *task)
{
	struct epoll_event event = { EPOLLIN | EPOLLET, { .ptr = task } };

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
	if (triggers->epoll_fd >= 0)
		close(triggers->epoll_fd);
	if (triggers->stop_fd >= 0)
		close(triggers->stop_fd);
	free(triggers);
}

int triggers_add(struct triggers *triggers, struct loaded_task *task, int epoll_fd)
{
	task->trigger = (struct trigger){ .fd = epoll_fd, .recheck_ns = NEVER };

	int error = listen_to(triggers, epoll_fd, task);

	task->trigger.is_open = !error;
	if (error)
		close(epoll_fd);
	return error;
}

void triggers_remove(struct triggers *triggers, struct loaded_task *task)
{
	if (!task->trigger.is_open)
		return;
	pthread_mutex_lock(&triggers->lock);
	for (struct loaded_task **link = &triggers->first; *link; link = &(*link)->trigger.next) {
		if (*link == task) {
			*link = task->trigger.next;
			break;
		}
	}
	epoll_ctl(triggers->epoll_fd, EPOLL_CTL_DEL, task->trigger.fd, NULL);
	close(task->trigger.fd);
	task->trigger.is_open = false;
	pthread_mutex_unlock(&triggers->lock);
}

/* What the task's descriptors have, all together. */
static uint32_t read_state(const struct trigger *trigger)
{
	struct epoll_event events[EVENTS_AT_ONCE];
	uint32_t state = 0;

	for (int count = epoll_wait(trigger->fd, events, EVENTS_AT_ONCE, 0); count-- > 0;)
		state |= events[count].events;
	return state;
}

static void plan_recheck(struct trigger *trigger, struct opening opening, int64_t now_ns)
{
	trigger->recheck_ns =
		opening.time_ns != NEVER ? opening.time_ns : now_ns + opening.retry_ns;
}

static void fire(const struct triggers *triggers, struct loaded_task *task, int64_t now_ns)
{
	const struct runtime *runtime = triggers->runtime;

	if (!runtime->calls->activate(runtime->owner, task->id, now_ns))
		task->trigger.hang_up_is_due = false;
	plan_recheck(&task->trigger, inbox_find_opening(triggers->inbox, task->id), now_ns);
}

/* Unread data is no new arrival, so it is never a violation: it waits until the task is free. */
static void recheck(const struct triggers *triggers, struct loaded_task *task, int64_t now_ns)
{
	struct trigger *trigger = &task->trigger;
	struct opening opening = inbox_find_opening(triggers->inbox, task->id);

	if (opening.time_ns > now_ns)
		plan_recheck(trigger, opening, now_ns);
	else if (read_state(trigger) & (DATA | (trigger->hang_up_is_due ? HANG_UP : 0)))
		fire(triggers, task, now_ns);
	else
		trigger->recheck_ns = NEVER;
}

static void take_edge(struct triggers *triggers, struct loaded_task *task, int64_t now_ns)
{
	struct trigger *trigger = &task->trigger;
	uint32_t state = read_state(trigger);

	if (!trigger->is_listed) {
		trigger->is_listed = true;
		trigger->next = triggers->first;
		triggers->first = task;
	}
	trigger->hang_up_is_due |= (state & HANG_UP) != 0;
	/* A hang-up is no early arrival either, though some devices look readable then. */
	if (state & HANG_UP)
		trigger->recheck_ns = now_ns;
	else if (state & DATA)
		fire(triggers, task, now_ns);
}

/* Returns false once the thread is to stop. */
static bool take_edges(struct triggers *triggers, int64_t now_ns)
{
	struct epoll_event events[EVENTS_AT_ONCE];
	int count = epoll_wait(triggers->epoll_fd, events, EVENTS_AT_ONCE, 0);

	for (int i = 0; i < count; i++) {
		if (!events[i].data.ptr)
			return false;
		take_edge(triggers, events[i].data.ptr, now_ns);
	}
	return true;
}

/* Returns the time until the next one. */
static int64_t run_rechecks(const struct triggers *triggers, int64_t now_ns)
{
	int64_t next_ns = NEVER;

	for (struct loaded_task *task = triggers->first; task; task = task->trigger.next) {
		if (task->trigger.recheck_ns <= now_ns)
			recheck(triggers, task, now_ns);
		next_ns = min64(next_ns, task->trigger.recheck_ns);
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
