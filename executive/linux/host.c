#include "executive/linux/host.h"

#include <errno.h>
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

#include "config/text.h"

#define HELPER_STACK_SIZE ((size_t)256 << 10)
#define HEAP_RESERVE ((size_t)1 << 20)

/* A list such as "1,4-7". */
static cpu_set_t read_cpu_list(const char *path)
{
	FILE *file = fopen(path, "re");
	char line[1024] = "", *at = line;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	if (file && !fgets(line, sizeof(line), file))
		line[0] = '\0';
	while (*at >= '0' && *at <= '9') {
		size_t first = strtoul(at, &at, 10),
		       last = *at == '-' ? strtoul(at + 1, &at, 10) : first;

		for (; first <= last && first < CPU_SETSIZE; first++)
			CPU_SET(first, &cpus);
		at += *at == ',';
	}
	if (file)
		fclose(file);
	return cpus;
}

static int last_cpu(const cpu_set_t *cpus)
{
	int cpu = CPU_SETSIZE - 1;

	while (cpu >= 0 && !CPU_ISSET((size_t)cpu, cpus))
		cpu--;
	return cpu;
}

static struct shown cpu_list(const cpu_set_t *cpus)
{
	struct shown list = { "" };

	for (size_t cpu = 0, used = 0; cpu < CPU_SETSIZE && used < 200; cpu++)
		if (CPU_ISSET(cpu, cpus))
			used += (size_t)snprintf(list.s + used, 16, "%s%zu", used ? ", " : "", cpu);
	return list;
}

/* Isolated CPUs are in no inherited mask. The kernel cuts a request down to the cpuset. */
static cpu_set_t usable_isolated_cpus(const cpu_set_t *inherited)
{
	cpu_set_t isolated = read_cpu_list("/sys/devices/system/cpu/isolated");

	if (sched_setaffinity(0, sizeof(isolated), &isolated) ||
	    sched_getaffinity(0, sizeof(isolated), &isolated))
		CPU_ZERO(&isolated);
	sched_setaffinity(0, sizeof(*inherited), inherited);
	return isolated;
}

enum status host_prepare(struct host *host, const struct taskset *set)
{
	cpu_set_t inherited, allowed;

	if (sched_getaffinity(0, sizeof(inherited), &inherited)) {
		say("tactus: cannot read the allowed CPUs: %s", strerror(errno));
		return STATUS_HOST_REFUSED;
	}

	cpu_set_t isolated = usable_isolated_cpus(&inherited);

	CPU_OR(&allowed, &inherited, &isolated);
	*host = (struct host){ .cpu = set->cpu,
			       .priority = set->priority,
			       .other_cpus = inherited };
	if (host->cpu < 0)
		host->cpu = last_cpu(CPU_COUNT(&isolated) ? &isolated : &inherited);
	if (host->cpu >= CPU_SETSIZE || !CPU_ISSET((size_t)host->cpu, &allowed)) {
		say("%s: cpu %d is not among the CPUs allowed here (%s); choose one of them, or "
		    "remove \"cpu\"",
		    set->path, host->cpu, cpu_list(&allowed).s);
		return STATUS_HOST_REFUSED;
	}
	if (CPU_COUNT(&inherited) > 1)
		CPU_CLR((size_t)host->cpu, &host->other_cpus);
	sched_setaffinity(0, sizeof(host->other_cpus), &host->other_cpus);
	/* Without real-time rights, timers would otherwise be 50 us late by design. */
	prctl(PR_SET_TIMERSLACK, 1);
	return STATUS_GOOD;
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

bool host_start_helper(pthread_t *thread, const char *name, int priority, void *(*run)(void *),
		       void *argument)
{
	pthread_attr_t attributes;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, HELPER_STACK_SIZE);

	int error = pthread_create(thread, &attributes, run, argument);

	pthread_attr_destroy(&attributes);
	if (error) {
		say("tactus: cannot start a thread: %s; raise the limit on processes",
		    strerror(error));
		return false;
	}
	pthread_setname_np(*thread, name);
	/* Round robin, as the helpers of several executives share the other CPUs. */
	if (priority && pthread_setschedparam(*thread, SCHED_RR, &(struct sched_param){ priority }))
		pthread_setschedparam(*thread, SCHED_RR, &(struct sched_param){ priority - 1 });
	return true;
}
