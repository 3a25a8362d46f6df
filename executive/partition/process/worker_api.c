#include "executive/partition/process/worker_api.h"

#include <errno.h>
#include <sys/epoll.h>

#include "config/base/program.h"
#include "executive/partition/link.h"
#include "executive/partition/process/turn.h"
#include "executive/task/api.h"
#include "executive/task/running_job.h"

static int activate_by_restarter(struct worker *worker, uint32_t task)
{
	struct message answer;

	pthread_mutex_lock(&worker->socket_lock);

	bool answered =
		link_send(worker->socket, (struct message){ LINK_ACTIVATE, (int32_t)task, -1 }) &&
		link_receive(worker->socket, &answer);

	pthread_mutex_unlock(&worker->socket_lock);
	return answered ? answer.number : -ESHUTDOWN;
}

static void post_log(void *owner, const struct log_entry *entry)
{
	struct worker *worker = owner;

	log_queue_push(&worker->mailbox->log, entry);
}

/* The executive does not trust a worker's time, and takes its own. */
static int activate(void *owner, uint32_t id, int64_t time_ns)
{
	struct worker *worker = owner;

	(void)time_ns;
	if (caller_is(ROLE_JOB))
		return (int)turn_request(worker->mailbox, REQUEST_ACTIVATE, (int32_t)id);
	return activate_by_restarter(worker, id);
}

/* A job does not wait for the restarter, which is an ordinary thread. */
static int watch(void *owner, struct loaded_task *task)
{
	const struct worker *worker = owner;
	int fd = epoll_create1(EPOLL_CLOEXEC);

	if (fd < 0)
		return -errno;
	if (!link_send(worker->socket, (struct message){ LINK_TRIGGER, (int32_t)task->id, fd })) {
		int error = -errno;

		close(fd);
		return error;
	}
	task->trigger = (struct trigger){ .fd = fd, .is_open = true };
	return 0;
}

static int64_t shift_releases(void *owner, int64_t shift_ns)
{
	struct worker *worker = owner;

	worker->mailbox->shift_ns = shift_ns;
	return turn_request(worker->mailbox, REQUEST_SHIFT, 0);
}

static int64_t budget_left_ns(void *owner)
{
	struct worker *worker = owner;

	return turn_request(worker->mailbox, REQUEST_BUDGET, 0);
}

static int lock(void *owner, struct tactus_resource *resource)
{
	struct worker *worker = owner;
	struct worker_resource *here = &worker->resources[resource->id];
	int error = -pthread_mutex_trylock(&here->mutex);

	if (error == -EBUSY && caller_is(ROLE_JOB))
		worker->mailbox->awaited = resource->id;
	if (error == -EBUSY)
		error = -pthread_mutex_lock(&here->mutex);
	if (error == -EOWNERDEAD)
		pthread_mutex_consistent(&here->mutex);
	if (!lock_was_taken(error) || !caller_is(ROLE_JOB))
		return error;

	int answer = (int)turn_request(worker->mailbox, REQUEST_LOCK, resource->id);

	if (!lock_was_taken(answer)) {
		pthread_mutex_unlock(&here->mutex);
		return answer;
	}
	here->held_by_job = true;
	worker->held_count++;
	return answer ? answer : error;
}

static int unlock(void *owner, struct tactus_resource *resource)
{
	struct worker *worker = owner;
	struct worker_resource *here = &worker->resources[resource->id];

	if (caller_is(ROLE_JOB) && here->held_by_job) {
		turn_request(worker->mailbox, REQUEST_UNLOCK, resource->id);
		here->held_by_job = false;
		worker->held_count--;
	}
	return -pthread_mutex_unlock(&here->mutex);
}

static void suspend_interrupts(void *owner)
{
	struct worker *worker = owner;

	if (!worker->suspensions++)
		turn_request(worker->mailbox, REQUEST_LOCK, RESOURCE_INTERRUPTS);
}

static void resume_interrupts(void *owner)
{
	struct worker *worker = owner;

	if (worker->suspensions && !--worker->suspensions)
		turn_request(worker->mailbox, REQUEST_UNLOCK, RESOURCE_INTERRUPTS);
}

static const struct runtime_calls worker_calls = {
	.post_log = post_log,
	.activate = activate,
	.watch = watch,
	.shift_releases = shift_releases,
	.budget_left_ns = budget_left_ns,
	.lock = lock,
	.unlock = unlock,
	.suspend_interrupts = suspend_interrupts,
	.resume_interrupts = resume_interrupts,
};

void worker_api_prepare(struct worker *worker)
{
	uint32_t count = worker->schedule->set->resource_count;
	pthread_mutexattr_t attributes;

	worker->resources = must_calloc(count, sizeof(*worker->resources));
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	for (uint32_t i = 0; i < count; i++)
		pthread_mutex_init(&worker->resources[i].mutex, &attributes);
	pthread_mutexattr_destroy(&attributes);
	pthread_mutex_init(&worker->socket_lock, NULL);
	worker->runtime.epoch_ns = &worker->mailbox->epoch_ns;
	worker->runtime.calls = &worker_calls;
	worker->runtime.owner = worker;
	api_attach(&worker->runtime);
}

void worker_api_end_job(struct worker *worker)
{
	for (struct worker_resource *resource = worker->resources; worker->held_count; resource++) {
		if (resource->held_by_job) {
			resource->held_by_job = false;
			worker->held_count--;
			pthread_mutex_unlock(&resource->mutex);
		}
	}
	worker->suspensions = 0;
}
