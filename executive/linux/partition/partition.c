/* Sets partitions up, opens them and closes them. */
#include "executive/linux/partition/partition.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "executive/linux/executive.h"

#define AWAIT_POLL_NS (200 * NS_PER_US)
#define EXIT_LIMIT_NS (2 * NS_PER_S)

static struct partition partitions[TASKSET_MAX_PARTITIONS];
static uint32_t partition_count;
static int64_t exit_deadline_ns;

/* Sealed, so that nobody can cut the file from under the real-time thread. */
static bool create_mailbox(struct partition *partition)
{
	size_t size = mailbox_size(partition->set, partition->name);
	int fd = memfd_create("tactus-mailbox", MFD_CLOEXEC | MFD_ALLOW_SEALING);

	if (fd < 0 || ftruncate(fd, (off_t)size) ||
	    fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW | F_SEAL_SEAL))
		return false;

	void *base = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	if (base == MAP_FAILED)
		return false;
	partition->mailbox = memset(base, 0, size);
	partition->mailbox_fd = fd;
	port_place_drafts(partition->set, partition->name, partition->mailbox->drafts);
	return true;
}

enum status partition_create_all(void)
{
	const struct taskset *set = exec.program.set;

	/* This keeps other processes of the same user out of /proc/PID/mem. */
	if (set->partition_count)
		prctl(PR_SET_DUMPABLE, 0);
	for (; partition_count < set->partition_count; partition_count++) {
		struct partition *partition = &partitions[partition_count];

		*partition = (struct partition){ .set = set,
						 .tasks = exec.program.tasks,
						 .name = set->partitions[partition_count],

						 .closing_fd = -1 };
		if (!create_mailbox(partition)) {
			say("tactus: cannot share memory with partition \"%s\": %s",
			    partition->name, strerror(errno));
			return STATUS_HOST_REFUSED;
		}
	}
	for (uint32_t i = set->task_count; i--;) {
		if (set->tasks[i].partition) {
			exec.program.tasks[i]->partition =
				&partitions[task_partition_index(set, &set->tasks[i])];
			exec.program.tasks[i]->partition->first_task = i;
		}
	}
	return STATUS_GOOD;
}

enum status partition_open(struct partition *partition, bool bare)
{
	if (partition->closing_fd >= 0)
		return STATUS_GOOD;
	partition->bare = bare;
	partition->closing = false;
	partition->closing_fd = eventfd(0, EFD_CLOEXEC);
	if (!host_start_helper(&partition->keeper, "tactus-keeper", 0, keeper_run, partition)) {
		close(partition->closing_fd);
		partition->closing_fd = -1;
		return STATUS_HOST_REFUSED;
	}
	while (!partition->was_ready && !partition->failure && !exec.out_of_patience)
		pause_ns(AWAIT_POLL_NS);
	return partition->failure;
}

void partition_tell_epoch(void)
{
	for (uint32_t i = 0; i < partition_count; i++)
		partitions[i].mailbox->epoch_ns = exec.epoch_ns;
}

bool partition_await(struct partition *partition, int64_t until_ns)
{
	while (!handover_claim(partition)) {
		if (monotonic_ns() >= until_ns || partition->failure)
			return false;
		pause_ns(AWAIT_POLL_NS);
	}
	return true;
}

static struct limits watch_exit(struct progress progress)
{
	return (struct limits){ progress.now_ns >= exit_deadline_ns, NEVER, exit_deadline_ns };
}

void partition_close(struct partition *partition)
{
	if (partition->closing_fd < 0)
		return;
	partition->closing = true;
	exit_deadline_ns = monotonic_ns() + EXIT_LIMIT_NS;
	/* Its libraries' destructors run, and what they printed is flushed. */
	if (handover_claim(partition))
		handover_run((struct errand){ .kind = ERRAND_EXIT }, false, watch_exit);
	handover_release();
	eventfd_write(partition->closing_fd, 1);
	pthread_join(partition->keeper, NULL);
	close(partition->closing_fd);
	partition->closing_fd = -1;
	partition->was_ready = false;
}

void partition_close_all(void)
{
	for (uint32_t i = 0; i < partition_count; i++)
		partition_close(&partitions[i]);
}
