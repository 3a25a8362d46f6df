#include "executive/host/cpu.h"

#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "config/base/text.h"
#include "executive/channel/lock_file.h"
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

static void add_cpus(cpu_set_t *cpus, struct sysfile list)
{
	cpu_set_t more = cpu_parse_list(list.s);

	CPU_OR(cpus, cpus, &more);
}

/* Before Linux 6.7 nothing lists them, so look at the top two levels of cgroups. */
static void add_isolated_partitions(cpu_set_t *cpus, const char *root)
{
	char pattern[PATH_MAX];
	glob_t found = { 0 };

	snprintf(pattern, sizeof(pattern), "%.2000s/sys/fs/cgroup/{*,*/*}/", root);
	glob(pattern, GLOB_BRACE, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++)
		if (!strcmp(sysfile_read(found.gl_pathv[i], "cpuset.cpus.partition").s, "isolated"))
			add_cpus(cpus, sysfile_read(found.gl_pathv[i], "cpuset.cpus.effective"));
	globfree(&found);
}

cpu_set_t cpu_isolated(const char *root)
{
	cpu_set_t cpus = cpu_parse_list(sysfile_read(root, "/sys/devices/system/cpu/isolated").s);

	add_cpus(&cpus, sysfile_read(root, "/sys/fs/cgroup/cpuset.cpus.isolated"));
	add_isolated_partitions(&cpus, root);
	return cpus;
}

/* Isolated CPUs are in no inherited mask. The kernel cuts a request down to the cpuset. */
static cpu_set_t usable_isolated_cpus(const cpu_set_t *inherited)
{
	cpu_set_t isolated = cpu_isolated("");

	if (sched_setaffinity(0, sizeof(isolated), &isolated) ||
	    sched_getaffinity(0, sizeof(isolated), &isolated))
		CPU_ZERO(&isolated);
	sched_setaffinity(0, sizeof(*inherited), inherited);
	return isolated;
}

/* Returns the process of this folder that has the CPU; otherwise this one has it from now on. */
static int lock_in_folder(struct cpu *cpu, int number, const char *folder,
			  const struct messages *messages)
{
	char name[16];

	snprintf(name, sizeof(name), "%d", number);
	return folder ? (int)max64(lock_file_take(folder, name, ".cpu", messages, &cpu->lock_fd), 0)
		      : 0;
}

/* An abstract socket is seen from every folder. Anyone can take its name, so it only warns. */
static bool mark_for_the_host(struct cpu *cpu)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	cpu->mark_fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	snprintf(address.sun_path + 1, sizeof(address.sun_path) - 1, "tactus-cpu-%d", cpu->number);
	return cpu->mark_fd < 0 ||
	       !bind(cpu->mark_fd, (struct sockaddr *)&address, sizeof(address));
}

/* Takes the last free one. Returns 0, or the process that has the very last. */
static int take_one_of(struct cpu *cpu, cpu_set_t wanted, const char *folder,
		       const struct messages *messages)
{
	int last_holder = 0;

	cpu->number = cpu_last(&wanted);
	for (int number = cpu->number; number >= 0; number = cpu_last(&wanted)) {
		int holder = lock_in_folder(cpu, number, folder, messages);

		if (!holder) {
			cpu->number = number;
			return 0;
		}
		last_holder = last_holder ? last_holder : holder;
		CPU_CLR((size_t)number, &wanted);
	}
	return last_holder;
}

static enum status take(struct cpu *cpu, cpu_set_t wanted, const char *folder, bool force,
			const struct messages *messages)
{
	int holder = take_one_of(cpu, wanted, folder, messages);
	bool alone = mark_for_the_host(cpu);

	if (holder && !force)
		return messages_fail(
			messages, STATUS_HOST_REFUSED,
			"tactus: CPU %d is taken by another executive, process %d; give this set "
			"another \"cpu\" or other \"cpus\", or share it with --force and lose both "
			"proofs",
			cpu->number, holder);
	if (holder || !alone)
		messages_add(messages,
			     "tactus: warning: another executive runs on CPU %d, so each delays "
			     "the other; give one of them another \"cpu\"",
			     cpu->number);
	return alone || folder ? STATUS_GOOD : STATUS_HOST_REFUSED;
}

/* `number` is -1 to leave the choice to this. `isolated` has those that this process may use. */
static enum status claim_one(struct cpu *cpu, const struct taskset *set, int number,
			     cpu_set_t isolated, const char *folder, bool force,
			     const struct messages *messages)
{
	cpu_set_t allowed, wanted = isolated;

	CPU_OR(&allowed, &cpu->inherited, &isolated);
	if (number >= CPU_SETSIZE || (number >= 0 && !CPU_ISSET((size_t)number, &allowed)))
		return messages_fail(messages, STATUS_HOST_REFUSED,
				     "%s: cpu %d is not among the CPUs allowed here (%s); %s",
				     set->path, number, cpu_list(&allowed).s,
				     set->cpu_count ? "list only those under \"cpus\""
						    : "choose one of them, or remove \"cpu\"");
	if (number >= 0 || !CPU_COUNT(&wanted)) {
		CPU_ZERO(&wanted);
		CPU_SET((size_t)(number >= 0 ? number : cpu_last(&cpu->inherited)), &wanted);
	}
	return take(cpu, wanted, folder, force, messages);
}

enum status cpu_claim(struct cpu *cpus, const struct taskset *set, const char *folder, bool force,
		      const struct messages *messages)
{
	cpu_set_t inherited;

	if (sched_getaffinity(0, sizeof(inherited), &inherited))
		return messages_fail(messages, STATUS_HOST_REFUSED,
				     "tactus: cannot read the allowed CPUs: %s", strerror(errno));

	cpu_set_t isolated = usable_isolated_cpus(&inherited), others = inherited;

	for (uint32_t i = 0; i < taskset_places(set); i++) {
		cpus[i].inherited = inherited;
		if (claim_one(&cpus[i], set, set->cpu_count ? set->cpus[i] : set->cpu, isolated,
			      folder, force, messages))
			return STATUS_HOST_REFUSED;
		CPU_CLR((size_t)cpus[i].number, &others);
	}
	/* Each CPU then bears its own helpers, so that what one does delays no other. */
	for (uint32_t i = 0; i < taskset_places(set); i++) {
		cpus[i].others = others;
		if (!CPU_COUNT(&others))
			CPU_SET((size_t)cpus[i].number, &cpus[i].others);
	}
	if (CPU_COUNT(&others))
		sched_setaffinity(0, sizeof(others), &others);
	else if (set->cpu_count)
		messages_add(messages,
			     "tactus: warning: \"cpus\" leaves no CPU for the helper threads, "
			     "so they interrupt the jobs, and logs and the monitor wait for idle "
			     "time; leave one CPU out if you can");
	return STATUS_GOOD;
}

void cpu_release(struct cpu *cpu)
{
	if (CPU_COUNT(&cpu->inherited))
		sched_setaffinity(0, sizeof(cpu->inherited), &cpu->inherited);
	if (cpu->lock_fd >= 0)
		close(cpu->lock_fd);
	if (cpu->mark_fd >= 0)
		close(cpu->mark_fd);
	*cpu = NO_CPU;
}

bool cpu_is_shared(const struct cpu *cpu)
{
	return CPU_ISSET((size_t)cpu->number, &cpu->others);
}

void cpu_pin(const struct cpu *cpu, pid_t thread)
{
	cpu_set_t only;

	CPU_ZERO(&only);
	CPU_SET((size_t)cpu->number, &only);
	sched_setaffinity(thread, sizeof(only), &only);
}
