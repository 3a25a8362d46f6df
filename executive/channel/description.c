#include "executive/channel/description.h"

#include <string.h>

#include "config/base/allocate.h"
#include "executive/channel/annex.h"
#include "executive/channel/validate.h"

static struct task read_task(struct taskset *set, const struct channel_task *entry)
{
	char partition[PARTITION_NAME_SIZE] = "";

	memcpy(partition, entry->partition, sizeof(partition) - 1);
	return (struct task){
		.name = strndup(entry->name, TASK_NAME_SIZE - 1),
		.partition = *partition ? taskset_add_partition(set, partition) : NULL,
		.period_ns = entry->period_ns,
		.time_frame_ns = entry->time_frame_ns,
		.deadline_ns = entry->deadline_ns,
		.offset_ns = entry->offset_ns,
		.budget_ns = entry->budget_ns,
		.level = entry->level,
		.retired = entry->retired,
	};
}

/* Returns false where memory runs out. */
static bool read_set(struct taskset *set, struct channel_header *header, struct host_facts host)
{
	uint32_t tasks = header->task_count, resources = header->resource_count;

	if (tasks > TASKSET_MAX_TASKS || resources > TASKSET_MAX_RESOURCES)
		return true;
	memcpy(set->name, header->name, sizeof(set->name) - 1);
	set->policy = host.policy;
	set->platform = host.platform;
	set->tasks = allocate(tasks, sizeof(struct task));
	set->resources = allocate(resources, sizeof(char *));
	set->partitions = allocate(TASKSET_MAX_PARTITIONS, sizeof(*set->partitions));
	if (!set->tasks || !set->resources || !set->partitions)
		return false;
	for (uint32_t i = 0; i < resources; i = ++set->resource_count) {
		set->resources[i] = strndup(channel_resource(header, i), TASK_NAME_SIZE - 1);
		if (!set->resources[i])
			return false;
	}
	for (uint32_t i = 0; i < tasks; i = ++set->task_count) {
		set->tasks[i] = read_task(set, channel_task(header, i));
		if (!set->tasks[i].name)
			return false;
	}
	return true;
}

/* Records that were checked against the old set must stay valid. */
static bool extends(const struct taskset *set, const struct taskset *old)
{
	if (!old)
		return true;
	if (set->cpu_count != old->cpu_count || set->port_count != old->port_count ||
	    (set->port_count &&
	     memcmp(set->ports, old->ports, set->port_count * sizeof(struct port)) != 0))
		return false;
	if (set->task_count < old->task_count || set->resource_count < old->resource_count)
		return false;
	for (uint32_t i = 0; i < old->task_count; i++)
		if (old->tasks[i].partition && !set->tasks[i].partition)
			return false;
	return true;
}

/* A sequence lock, which pairs with begin_edition() and end_edition() in writer.c. */
bool description_refresh(struct description *description, struct channel_header *header, int fd)
{
	uint32_t edition = atomic_load_explicit(&header->edition, memory_order_acquire);

	if ((edition & 1) || (description->set && edition == description->edition))
		return true;

	struct host_facts host = header->host;
	struct taskset *set = allocate(1, sizeof(*set));

	description->out_of_memory =
		!set || !read_set(set, header, host) || !annex_read(fd, edition, set);
	if (description->out_of_memory) {
		taskset_free(set);
		return true;
	}
	atomic_thread_fence(memory_order_acquire);

	bool settled = edition == atomic_load_explicit(&header->edition, memory_order_relaxed);

	if (!settled || !validate_set(set) || host.proven_from > LEVELS ||
	    !extends(set, description->set)) {
		taskset_free(set);
		return !settled;
	}
	taskset_free(description->set);
	*description = (struct description){ set, host, edition, false };
	return true;
}
