#include "executive/host/throttle.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "executive/host/sysfile.h"

#define DEFAULT_FAIR_SHARE 50

static int per_mille_of(int64_t part, int64_t whole)
{
	return (int)min64(mul_div(max64(part, 0), 1000, max64(whole, 1)), 1000);
}

static bool has_fair_server(const char *root)
{
	struct sysfile release = sysfile_read(root, "/proc/sys/kernel/osrelease");
	char *rest;
	long major = strtol(release.s, &rest, 10), minor = *rest ? strtol(rest + 1, NULL, 10) : 0;

	return major > 6 || (major == 6 && minor >= 12);
}

bool throttle_has_rt_groups(const char *root)
{
	bool grouped = *sysfile_read(root, "/sys/fs/cgroup/cpu/cpu.rt_runtime_us").s;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%.2000s/boot/config-%.100s", root,
		 sysfile_read(root, "/proc/sys/kernel/osrelease").s);

	FILE *config = fopen(path, "re");

	for (char line[256]; config && !grouped && fgets(line, sizeof(line), config);)
		grouped = !strcmp(line, "CONFIG_RT_GROUP_SCHED=y\n");
	if (config)
		fclose(config);
	return grouped;
}

int throttle_fair_server_per_mille(const char *root, int cpu)
{
	if (!has_fair_server(root))
		return 0;

	/* Only root can read these. */
	int64_t runtime = sysfile_number(
		sysfile_read(root, "/sys/kernel/debug/sched/fair_server/cpu%d/runtime", cpu), -1);
	int64_t period = sysfile_number(
		sysfile_read(root, "/sys/kernel/debug/sched/fair_server/cpu%d/period", cpu),
		NS_PER_S);

	return runtime < 0 ? DEFAULT_FAIR_SHARE : per_mille_of(runtime, period);
}

int64_t throttle_period_ns(const char *root)
{
	return sysfile_number(sysfile_read(root, "/proc/sys/kernel/sched_rt_period_us"), 1000000) *
	       NS_PER_US;
}

int throttle_runtime_per_mille(const char *root)
{
	int64_t runtime =
		sysfile_number(sysfile_read(root, "/proc/sys/kernel/sched_rt_runtime_us"), -1);

	if (runtime < 0 || (has_fair_server(root) && !throttle_has_rt_groups(root)))
		return 1000;
	return per_mille_of(runtime, throttle_period_ns(root) / NS_PER_US);
}

int throttle_limit_per_mille(const char *root, int cpu)
{
	return (int)min64(throttle_runtime_per_mille(root),
			  1000 - throttle_fair_server_per_mille(root, cpu));
}

static bool is_released_with(const struct task *task, const struct task *other)
{
	return other->period_ns && task->period_ns % other->period_ns == 0 &&
	       (task->offset_ns - other->offset_ns) % other->period_ns == 0 &&
	       (other->period_ns < task->period_ns || other < task);
}

int throttle_demand_per_mille(const struct taskset *set)
{
	double share = 0;

	for_each_task(task, set) {
		bool spins = set->spin_ns > 0 && task->period_ns;

		for (uint32_t i = 0; spins && i < set->task_count; i++)
			spins = !is_released_with(task, &set->tasks[i]);
		share += (double)(task->budget_ns + (spins ? set->spin_ns : 0)) /
			 (double)task_interval_ns(task);
	}
	return share < 1 ? (int)(share * 1000 + 0.5) : 1000;
}
