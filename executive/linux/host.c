#include "executive/linux/host.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#define HELPER_STACK_SIZE ((size_t)256 << 10)
#define HEAP_RESERVE ((size_t)1 << 20)

void host_prepare(struct host *host, int priority)
{
	struct rlimit limit;

	host->priority = priority;
	/* Without real-time rights, timers would otherwise be 50 us late by design. */
	prctl(PR_SET_TIMERSLACK, 1);
	/* A desktop session may have lowered it, and the kernel kills a busy thread at that limit.
	 */
	if (!getrlimit(RLIMIT_RTTIME, &limit) &&
	    setrlimit(RLIMIT_RTTIME, &(struct rlimit){ RLIM_INFINITY, RLIM_INFINITY }))
		setrlimit(RLIMIT_RTTIME, &(struct rlimit){ limit.rlim_max, limit.rlim_max });
	if (!getrlimit(RLIMIT_RTTIME, &limit) && limit.rlim_cur != RLIM_INFINITY)
		say("tactus: note: RLIMIT_RTTIME ends the run if jobs keep the CPU for %llu us on "
		    "end; `tactus doctor` gives the cure",
		    (unsigned long long)limit.rlim_cur);
}

/* The request holds while the descriptor is open, and so for the life of the process. */
void host_forbid_deep_sleep(void)
{
	int fd = open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC);

	if (fd >= 0 && write(fd, &(int32_t){ 0 }, sizeof(int32_t)) < 0)
		close(fd);
}

void host_enter(struct host *host)
{
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET((size_t)host->cpu, &only);
	sched_setaffinity(0, sizeof(only), &only);
	/* A thread or process that a job starts must not inherit the priority. */
	host->fifo = !sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK,
					 &(struct sched_param){ host->priority });
	host->fifo_error = errno;
}

void host_leave(const struct host *host, pthread_t thread)
{
	/* Only root may clear the reset flag again. */
	pthread_setschedparam(thread, SCHED_OTHER | SCHED_RESET_ON_FORK,
			      &(struct sched_param){ 0 });
	pthread_setaffinity_np(thread, sizeof(host->other_cpus), &host->other_cpus);
}

static bool may_lock_any_amount(void)
{
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct sets[2] = { 0 };
	struct rlimit limit;

	if (!getrlimit(RLIMIT_MEMLOCK, &limit) && limit.rlim_cur == RLIM_INFINITY)
		return true;
	return !syscall(SYS_capget, &header, sets) && (sets[0].effective & 1u << CAP_IPC_LOCK);
}

void host_lock_memory(struct host *host)
{
	/* Freed memory stays in the process, and this thread's heap starts with some in place. */
	mallopt(M_TRIM_THRESHOLD, -1);
	mallopt(M_MMAP_MAX, 0);

	char *reserve = must_have(malloc(HEAP_RESERVE));

	explicit_bzero(reserve, HEAP_RESERVE);
	free(reserve);

	/* Under a finite limit, MCL_FUTURE would make some later allocation fail. */
	host->memory_locked = !mlockall(MCL_CURRENT | (may_lock_any_amount() ? MCL_FUTURE : 0));
	host->memory_error = errno;
}

enum status host_report(const struct host *host, bool required)
{
	if (host->fifo && host->memory_locked)
		return STATUS_GOOD;

	const char *cure =
		"To get them, run it with sudo, or put the lines \"USER - rtprio 99\" and \"USER - "
		"memlock unlimited\" in /etc/security/limits.d/tactus.conf and log in again";

	if (!geteuid())
		cure = "Root is refused in a container without CAP_SYS_NICE and CAP_IPC_LOCK, or "
		       "in a cgroup whose cpu.rt_runtime_us is 0; grant those";
	say("tactus: %s: no real-time rights (%s: %s), so %s. %s.", required ? "error" : "warning",
	    host->fifo ? "locking memory" : "SCHED_FIFO",
	    strerror(host->fifo ? host->memory_error : host->fifo_error),
	    required ? "--require-rt stops the run" : "the host may make jobs late", cure);
	return required ? STATUS_HOST_REFUSED : STATUS_GOOD;
}

bool host_start_thread(pthread_t *thread, const char *name, size_t stack_size, void *(*run)(void *),
		       void *argument)
{
	pthread_attr_t attributes;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, stack_size);

	int error = pthread_create(thread, &attributes, run, argument);

	pthread_attr_destroy(&attributes);
	if (error) {
		say("tactus: cannot start a thread: %s; raise the limit on processes",
		    strerror(error));
		return false;
	}
	pthread_setname_np(*thread, name);
	return true;
}

bool host_start_helper(pthread_t *thread, const char *name, int priority, void *(*run)(void *),
		       void *argument)
{
	if (!host_start_thread(thread, name, HELPER_STACK_SIZE, run, argument))
		return false;
	/* Round robin, as the helpers of several executives share the other CPUs. */
	if (priority && pthread_setschedparam(*thread, SCHED_RR, &(struct sched_param){ priority }))
		pthread_setschedparam(*thread, SCHED_RR, &(struct sched_param){ priority - 1 });
	return true;
}
