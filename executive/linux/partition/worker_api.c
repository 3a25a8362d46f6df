/* The calls of tactus.h that reach the scheduler, for the tasks of a partition. */
#include <errno.h>
#include <fcntl.h>

#include "executive/linux/partition/worker.h"
#include "executive/linux/roster.h"

/* This mutex keeps out the partition's other threads. A job also takes the executive's. */
struct tactus_resource {
	pthread_mutex_t mutex;
	bool held_by_job;
};

static struct tactus_resource *resources;
static int held_count, suspensions;

static int ask_keeper(enum verb verb, uint32_t task, int fd)
{
	static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
	struct message answer;

	pthread_mutex_lock(&one_at_a_time);

	bool answered =
		link_send(worker.socket, (struct message){ (int32_t)verb, (int32_t)task, fd }) &&
		link_receive(worker.socket, &answer);

	pthread_mutex_unlock(&one_at_a_time);
	return answered ? answer.number : -ESHUTDOWN;
}

int tactus_activate(struct tactus_task *task)
{
	if (!task)
		return -EINVAL;
	return current_role == ROLE_JOB ? (int)worker_request(REQUEST_ACTIVATE, (int32_t)task->id)
					: ask_keeper(LINK_ACTIVATE, task->id, -1);
}

int tactus_trigger_on(int fd)
{
	if (current_role != ROLE_INIT || current_task->model->period_ns)
		return -EINVAL;
	return fcntl(fd, F_GETFD) < 0 ? -EBADF : ask_keeper(LINK_TRIGGER, current_task->id, fd);
}

int64_t tactus_now_ns(void)
{
	return max64(monotonic_ns() - max64(worker.mailbox->epoch_ns, 0), 0);
}

int64_t tactus_budget_left_ns(void)
{
	return current_role == ROLE_JOB ? worker_request(REQUEST_BUDGET, 0) : 0;
}

void runtime_post_log(const struct log_entry *entry)
{
	log_queue_push(&worker.mailbox->log, entry);
}

struct tactus_resource *tactus_resource(const char *name)
{
	int index = roster_find_resource(name);

	return index < 0 ? NULL : &resources[index];
}

int tactus_lock(struct tactus_resource *resource)
{
	int error = resource ? -pthread_mutex_trylock(&resource->mutex) : -EINVAL;

	if (error == -EBUSY && current_role == ROLE_JOB)
		worker.mailbox->awaited = (int32_t)(resource - resources);
	if (error == -EBUSY)
		error = -pthread_mutex_lock(&resource->mutex);

	if (error == -EOWNERDEAD)
		pthread_mutex_consistent(&resource->mutex);
	if ((error && error != -EOWNERDEAD) || current_role != ROLE_JOB)
		return error;

	int answer = (int)worker_request(REQUEST_LOCK, (int32_t)(resource - resources));

	if (answer && answer != -EOWNERDEAD) {
		pthread_mutex_unlock(&resource->mutex);
		return answer;
	}
	resource->held_by_job = true;
	held_count++;
	return answer ? answer : error;
}

static int unlock_here(struct tactus_resource *resource)
{
	if (current_role == ROLE_JOB && resource->held_by_job) {
		resource->held_by_job = false;
		held_count--;
	}
	return -pthread_mutex_unlock(&resource->mutex);
}

int tactus_unlock(struct tactus_resource *resource)
{
	if (!resource)
		return -EINVAL;
	if (current_role == ROLE_JOB && resource->held_by_job)
		worker_request(REQUEST_UNLOCK, (int32_t)(resource - resources));
	return unlock_here(resource);
}

void tactus_suspend_interrupts(void)
{
	if (current_role == ROLE_JOB && !suspensions++)
		worker_request(REQUEST_LOCK, RESOURCE_INTERRUPTS);
}

void tactus_resume_interrupts(void)
{
	if (current_role == ROLE_JOB && suspensions && !--suspensions)
		worker_request(REQUEST_UNLOCK, RESOURCE_INTERRUPTS);
}

void worker_create_resources(void)
{
	pthread_mutexattr_t attributes;

	resources = must_calloc(worker.set->resource_count, sizeof(*resources));
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
	for (uint32_t i = 0; i < worker.set->resource_count; i++)
		pthread_mutex_init(&resources[i].mutex, &attributes);
	pthread_mutexattr_destroy(&attributes);
}

/* The executive releases and reports its own side. */
void worker_release_resources(void)
{
	for (struct tactus_resource *resource = resources; held_count; resource++) {
		if (resource->held_by_job) {
			resource->held_by_job = false;
			held_count--;
			pthread_mutex_unlock(&resource->mutex);
		}
	}
	suspensions = 0;
}
