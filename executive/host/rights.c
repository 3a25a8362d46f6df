#include "executive/host/rights.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define HEAP_RESERVE ((size_t)1 << 20)
#define RESERVED_DESCRIPTORS 1024

/* The request holds while the descriptor is open. */
static int forbid_deep_sleep(void)
{
	int fd = open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC);

	if (fd < 0 || write(fd, &(int32_t){ 0 }, sizeof(int32_t)) >= 0)
		return fd;
	close(fd);
	return -1;
}

static bool is_capable(int capability)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct sets[2] = { 0 };

	return !syscall(SYS_capget, &header, sets) && (sets[0].effective & 1u << capability);
}

static int highest_priority(void)
{
	int highest = sched_get_priority_max(SCHED_FIFO);
	struct rlimit limit;

	if (is_capable(CAP_SYS_NICE) || getrlimit(RLIMIT_RTPRIO, &limit))
		return highest;
	return limit.rlim_cur < (rlim_t)highest ? (int)limit.rlim_cur : highest;
}

/* A thread on the jobs' own CPU can take it from one only from above. */
static int leave_room_above(int priority, const struct messages *messages)
{
	if (priority != highest_priority() || priority == 1)
		return priority;
	messages_add(messages,
		     "tactus: note: jobs run at priority %d, because the thread that stops them "
		     "needs %d",
		     priority - 1, priority);
	return priority - 1;
}

void rights_prepare(struct rights *rights, int priority, const struct messages *messages)
{
	struct rlimit limit;

	*rights = (struct rights){ .priority = leave_room_above(priority, messages),
				   .latency_fd = forbid_deep_sleep() };
	/* Without real-time rights, timers would otherwise be 50 us late by design. */
	prctl(PR_SET_TIMERSLACK, 1);
	/*
	 * A desktop session may have lowered it, and the kernel kills a busy thread at that limit.
	 */
	if (!getrlimit(RLIMIT_RTTIME, &limit) &&
	    setrlimit(RLIMIT_RTTIME, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY }))
		setrlimit(RLIMIT_RTTIME, &(struct rlimit){ limit.rlim_max, limit.rlim_max });
	if (!getrlimit(RLIMIT_RTTIME, &limit) && limit.rlim_cur != RLIM_INFINITY)
		messages_add(messages,
			     "tactus: note: RLIMIT_RTTIME ends the run if jobs keep the CPU for "
			     "%llu us on "
			     "end; `tactus doctor` gives the cure",
			     (unsigned long long)limit.rlim_cur);
}

void rights_release(struct rights *rights)
{
	if (rights->latency_fd >= 0)
		close(rights->latency_fd);
	if (rights->memory_locked)
		munlockall();
	*rights = NO_RIGHTS;
}

void rights_enter_real_time(struct rights *rights, const struct cpu *cpu)
{
	cpu_pin(cpu, 0);
	/* A thread or process that a job starts must not inherit the priority. */
	rights->fifo = !rights->is_waived &&
		       !sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK,
					   &(struct sched_param){ rights->priority });
	rights->fifo_error = errno;
}

void rights_leave_real_time(const struct cpu *cpu, pthread_t thread)
{
	/* Only root may clear the reset flag again. */
	pthread_setschedparam(thread, SCHED_OTHER | SCHED_RESET_ON_FORK,
			      &(struct sched_param){ 0 });
	pthread_setaffinity_np(thread, sizeof(cpu->others), &cpu->others);
}

static bool may_lock_any_amount(void)
{
	struct rlimit limit;

	if (!getrlimit(RLIMIT_MEMLOCK, &limit) && limit.rlim_cur == RLIM_INFINITY)
		return true;
	return is_capable(CAP_IPC_LOCK);
}

void rights_reserve_descriptors(void)
{
	int low = eventfd(0, EFD_CLOEXEC), high = -1;

	for (int count = RESERVED_DESCRIPTORS; low >= 0 && high < 0 && count > low; count /= 2)
		high = fcntl(low, F_DUPFD_CLOEXEC, count - 1);
	if (high >= 0)
		close(high);
	if (low >= 0)
		close(low);
}

void rights_lock_memory(struct rights *rights)
{
	if (rights->is_waived)
		return;
	/* Freed memory stays in the process, and this thread's heap starts with some in place. */
	mallopt(M_TRIM_THRESHOLD, -1);
	mallopt(M_MMAP_MAX, 0);

	char *reserve = malloc(HEAP_RESERVE);

	if (reserve)
		explicit_bzero(reserve, HEAP_RESERVE);
	free(reserve);

	/* Under a finite limit, MCL_FUTURE would make some later allocation fail. */
	rights->memory_locked = !mlockall(MCL_CURRENT | (may_lock_any_amount() ? MCL_FUTURE : 0));
	rights->memory_error = errno;
}

enum status rights_report(const struct rights *rights, bool required,
			  const struct messages *messages)
{
	if (rights->is_waived || (rights->fifo && rights->memory_locked))
		return STATUS_GOOD;

	const char *cure =
		"To get them, run it with sudo, or put the lines \"USER - rtprio 99\" and \"USER - "
		"memlock unlimited\" in /etc/security/limits.d/tactus.conf and log in again";

	if (!geteuid())
		cure = "Root is refused in a container without CAP_SYS_NICE and CAP_IPC_LOCK, or "
		       "in a cgroup whose cpu.rt_runtime_us is 0; grant those";
	messages_add(messages, "tactus: %s: no real-time rights (%s: %s), so %s. %s.",
		     required ? "error" : "warning", rights->fifo ? "locking memory" : "SCHED_FIFO",
		     strerror(rights->fifo ? rights->memory_error : rights->fifo_error),
		     required ? "--require-rt stops the run" : "the host may make jobs late", cure);
	return required ? STATUS_HOST_REFUSED : STATUS_GOOD;
}
