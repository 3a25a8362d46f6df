#include "executive/host/cpu.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "config/base/text.h"
#include "executive/channel/writer.h"
#include "executive/host/sysfile.h"

cpu_set_t cpu_parse_list(const char *text)
{
	char *at = (char *)text;
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	while (*at >= '0' && *at <= '9') {
		size_t first = strtoul(at, &at, 10),
		       last = *at == '-' ? strtoul(at + 1, &at, 10) : first;

		for (; first <= last && first < CPU_SETSIZE; first++)
			CPU_SET(first, &cpus);
		at += *at == ',';
	}

	return cpus;
}

int cpu_last(const cpu_set_t *cpus)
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
	cpu_set_t isolated = cpu_parse_list(sysfile_read("", "/sys/devices/system/cpu/isolated").s);

	if (sched_setaffinity(0, sizeof(isolated), &isolated) ||
	    sched_getaffinity(0, sizeof(isolated), &isolated))
		CPU_ZERO(&isolated);
	sched_setaffinity(0, sizeof(*inherited), inherited);
	return isolated;
}

/* Returns the process of this folder that has the CPU; otherwise this one has it from now on. */
static int lock_in_folder(const char *folder, int cpu)
{
	char name[16];

	snprintf(name, sizeof(name), "%d", cpu);
	return folder ? (int)max64(channel_lock(folder, name, ".cpu"), 0) : 0;
}

/* An abstract socket is seen from every folder. Anyone can take its name, so it only warns. */
static bool mark_for_the_host(int cpu)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "tactus-cpu-%d", cpu);
	if (fd < 0 || !bind(fd, (struct sockaddr *)&address, sizeof(address)))
		return true;
	close(fd);
	return false;
}

/* Takes the last free one. Returns 0, or the process that has the very last. */
static int take_one_of(struct host *host, cpu_set_t wanted, const char *folder)
{
	int last_holder = 0;

	host->cpu = cpu_last(&wanted);
	for (int cpu = host->cpu; cpu >= 0; cpu = cpu_last(&wanted)) {
		int holder = lock_in_folder(folder, cpu);

		if (!holder) {
			host->cpu = cpu;
			return 0;
		}
		last_holder = last_holder ? last_holder : holder;
		CPU_CLR((size_t)cpu, &wanted);
	}
	return last_holder;
}

static enum status take(struct host *host, cpu_set_t wanted, const char *folder, bool force)
{
	int holder = take_one_of(host, wanted, folder);
	bool alone = mark_for_the_host(host->cpu);

	if (holder && !force) {
		say("tactus: CPU %d is taken by another executive, process %d; give this set "
		    "another \"cpu\", or share it with --force and lose both proofs",
		    host->cpu, holder);
		return STATUS_HOST_REFUSED;
	}
	if (holder || !alone)
		say("tactus: warning: another executive runs on CPU %d, so each delays the other; "
		    "give one of them another \"cpu\"",
		    host->cpu);
	return alone || folder ? STATUS_GOOD : STATUS_HOST_REFUSED;
}

enum status cpu_claim(struct host *host, const struct taskset *set, const char *folder, bool force)
{
	cpu_set_t inherited, allowed;

	if (sched_getaffinity(0, sizeof(inherited), &inherited)) {
		say("tactus: cannot read the allowed CPUs: %s", strerror(errno));
		return STATUS_HOST_REFUSED;
	}

	cpu_set_t wanted = usable_isolated_cpus(&inherited);

	CPU_OR(&allowed, &inherited, &wanted);
	if (set->cpu >= CPU_SETSIZE || (set->cpu >= 0 && !CPU_ISSET((size_t)set->cpu, &allowed))) {
		say("%s: cpu %d is not among the CPUs allowed here (%s); choose one of them, or "
		    "remove \"cpu\"",
		    set->path, set->cpu, cpu_list(&allowed).s);
		return STATUS_HOST_REFUSED;
	}
	if (set->cpu >= 0 || !CPU_COUNT(&wanted)) {
		CPU_ZERO(&wanted);
		CPU_SET((size_t)(set->cpu >= 0 ? set->cpu : cpu_last(&inherited)), &wanted);
	}
	if (take(host, wanted, folder, force))
		return STATUS_HOST_REFUSED;
	host->other_cpus = inherited;
	if (CPU_COUNT(&inherited) > 1)
		CPU_CLR((size_t)host->cpu, &host->other_cpus);
	sched_setaffinity(0, sizeof(host->other_cpus), &host->other_cpus);
	return STATUS_GOOD;
}
