/* Whatever slows the CPU down or puts it to sleep. */
#include <string.h>

#include "tools/cli/doctor/cure.h"

#define CPU_FOLDER "/sys/devices/system/cpu/cpu%d/"
#define HARMLESS_WAKE_US 10

struct finding check_governor(const struct patient *patient)
{
	struct sysfile governor =
		sysfile_read(patient->root, CPU_FOLDER "cpufreq/scaling_governor", patient->cpu);

	if (!*governor.s)
		return finding_ok(must_format("the kernel does not scale the clock"));
	if (!strcmp(governor.s, "performance"))
		return finding_ok(must_format("the governor is performance"));
	return (struct finding){
		GRADE_WARN,
		must_format(
			"the governor %.40s lowers the clock, so jobs take longer after a pause",
			governor.s),
		cure_for_governor(patient)
	};
}

struct finding check_idle_states(const struct patient *patient)
{
	int64_t slowest_us = 0, latency_us;

	for (int state = 0;
	     (latency_us = sysfile_number(sysfile_read(patient->root,
						       CPU_FOLDER "cpuidle/state%d/latency",
						       patient->cpu, state),
					  -1)) >= 0;
	     state++)
		if (!sysfile_number(sysfile_read(patient->root,
						 CPU_FOLDER "cpuidle/state%d/disable", patient->cpu,
						 state),
				    0))
			slowest_us = max64(slowest_us, latency_us);
	if (slowest_us <= HARMLESS_WAKE_US)
		return finding_ok(must_format("no idle state is slow to wake from"));
	return (struct finding){ GRADE_WARN,
				 must_format("an idle state takes %lld us to wake from; only root "
					     "and the service keep it off",
					     (long long)slowest_us),
				 cure_by_cpu_file("idle", "devices/system/cpu", patient->cpu,
						  "power/pm_qos_resume_latency_us", "n/a") };
}
