#include "executive/partition/partition.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "executive/host/thread.h"
#include "executive/partition/handover.h"
#include "executive/partition/restarter.h"
#include "executive/partition/state.h"

#define READY_POLL_NS (200 * NS_PER_US)
#define EXIT_LIMIT_NS (2 * NS_PER_S)

/* Sealed, so that nobody can cut the file from under the real-time thread. */
static bool create_mailbox(struct partition *partition)
{
	const struct partition_setup *setup = &partition->setup;
	size_t size = mailbox_size(setup->set, setup->name);
	int fd = partition->mailbox_fd =
		memfd_create("tactus-mailbox", MFD_CLOEXEC | MFD_ALLOW_SEALING);

	if (fd < 0 || ftruncate(fd, (off_t)size) ||
	    fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL))
		return false;

	void *base = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (base == MAP_FAILED)
		return false;
	partition->mailbox = memset(base, 0, size);
	partition->answers = mailbox_answers(partition->mailbox, setup->set, setup->name);
	port_table_place_drafts(&setup->runtime->ports, setup->set, setup->name,
				partition->mailbox->drafts);
	return true;
}

struct partition *partition_create(const struct partition_setup *setup)
{
	struct partition *partition = malloc(sizeof(*partition));

	if (partition)
		*partition = (struct partition){ .setup = *setup, .closing_fd = -1 };
	if (!partition || !create_mailbox(partition)) {
		messages_add(setup->messages,
			     "tactus: cannot share memory with partition \"%s\": %s", setup->name,
			     strerror(errno));
		partition_destroy(partition);
		return NULL;
	}
	/* This keeps other processes of the same user out of /proc/PID/mem. */
	if (!setup->runtime->is_debugged)
		prctl(PR_SET_DUMPABLE, 0);
	for (uint32_t id = setup->set->task_count; id--;) {
		struct loaded_task *task = partition_member(partition, id);

		if (task) {
			task->partition = partition;
			partition->first_task = id;
		}
	}
	return partition;
}

void partition_destroy(struct partition *partition)
{
	if (!partition)
		return;
	if (partition->mailbox)
		munmap(partition->mailbox,
		       mailbox_size(partition->setup.set, partition->setup.name));
	if (partition->mailbox_fd >= 0)
		close(partition->mailbox_fd);
	free(partition);
}

static enum status start_restarter(struct partition *partition, bool bare, int ports_fd)
{
	const struct messages *messages = partition->setup.messages;
	struct thread_setup thread = { .name = "tactus-restart",
				       .run = restarter_run,
				       .argument = partition };

	if (partition->closing_fd >= 0)
		return STATUS_GOOD;
	partition->bare = bare;
	partition->ports_fd = ports_fd;
	partition->closing = false;
	partition->closing_fd = eventfd(0, EFD_CLOEXEC);
	if (partition->closing_fd < 0)
		return messages_fail(messages, STATUS_HOST_REFUSED,
				     "tactus: cannot start partition \"%s\": %s",
				     partition->setup.name, strerror(errno));
	if (thread_start(&partition->restarter, thread, messages)) {
		close(partition->closing_fd);
		partition->closing_fd = -1;
		return STATUS_HOST_REFUSED;
	}
	while (!partition->was_ready && !partition->failure && !*partition->setup.out_of_patience)
		pause_ns(READY_POLL_NS);
	if (!partition->was_ready && !partition->failure)
		return messages_fail(
			messages, STATUS_INIT_FAILED,
			"%s: partition \"%s\": its init did not return, and was stopped",
			partition->setup.runtime->path, partition->setup.name);
	return partition->failure;
}

enum status partition_open(struct partition *partition, int ports_fd)
{
	return start_restarter(partition, false, ports_fd);
}

enum status partition_open_bare(struct partition *partition)
{
	return start_restarter(partition, true, -1);
}

void partition_tell_epoch(struct partition *partition)
{
	latch_store(&partition->mailbox->epoch_ns, runtime_epoch_ns(partition->setup.runtime));
}

void partition_close(struct partition *partition, struct handover *handover)
{
	int64_t deadline_ns = monotonic_ns() + EXIT_LIMIT_NS;

	if (partition->closing_fd < 0)
		return;
	partition->closing = true;
	/* Its libraries' destructors run, and what they printed is flushed. */
	if (handover_claim(handover, partition))
		handover_call(handover, (struct errand){ .kind = ERRAND_EXIT },
			      watch_deadline(&deadline_ns));
	handover_release(handover);
	eventfd_write(partition->closing_fd, 1);
	pthread_join(partition->restarter, NULL);
	close(partition->closing_fd);
	partition->closing_fd = -1;
	partition->was_ready = false;
}

pid_t partition_worker_pid(const struct partition *partition)
{
	return partition->pid;
}

uint32_t partition_place(const struct partition *partition)
{
	return (uint32_t)(partition_cpu(partition) - partition->setup.cpus);
}
