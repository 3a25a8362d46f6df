/* Whatever slows the CPU down or puts it to sleep. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "tools/cli/doctor/doctor.h"

#define CPU_FOLDER "/sys/devices/system/cpu/cpu%d/"
#define HARMLESS_WAKE_US 10

/* The Raspberry Pi firmware's flags. Each comes again 16 bits up, for "since boot". */
#define UNDERVOLTED 0x1
#define SLOWED 0xe
#define SINCE_BOOT 16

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
		must_format("echo performance | sudo tee " CPU_FOLDER "cpufreq/scaling_governor",
			    patient->cpu)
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
				 must_format("echo n/a | sudo tee " CPU_FOLDER
					     "power/pm_qos_resume_latency_us",
					     patient->cpu) };
}

/* Where the firmware lies in the device tree depends on the model. Returns -1 without the file. */
static long read_firmware_flags(const struct patient *patient)
{
	static const char *const depths[] = { "", "*/", "*/*/" };
	long flags = -1;

	for (size_t i = 0; flags < 0 && i < ARRAY_SIZE(depths); i++) {
		char *pattern = must_format("%s/sys/devices/platform/%s*firmware/get_throttled",
					    patient->root, depths[i]);
		glob_t found = { 0 };

		if (!glob(pattern, 0, NULL, &found))
			flags = strtol(sysfile_read("", "%s", found.gl_pathv[0]).s, NULL, 16);
		globfree(&found);
		free(pattern);
	}
	return flags;
}

struct finding check_pi_firmware(const struct patient *patient)
{
	long flags = patient->is_pi ? read_firmware_flags(patient) : 0,
	     ever = flags | flags >> SINCE_BOOT;
	bool now = flags & (UNDERVOLTED | SLOWED);

	if (!patient->is_pi)
		return (struct finding){ GRADE_SKIPPED, must_format("this is not a Raspberry Pi"),
					 NULL };
	if (flags < 0)
		return (struct finding){ GRADE_SKIPPED,
					 must_format(
						 "this kernel does not show the firmware's flags"),
					 must_format("vcgencmd get_throttled should print 0x0") };
	if (!(ever & (UNDERVOLTED | SLOWED)))
		return finding_ok(
			must_format("the Pi has been neither undervolted nor slowed down"));
	return (struct finding){
		now ? GRADE_FAIL : GRADE_WARN,
		must_format("the Pi %s %s (flags 0x%lx), which lowers its clock",
			    now ? "is" : "has been", ever & UNDERVOLTED ? "undervolted" : "too hot",
			    flags),
		must_format("%s; vcgencmd get_throttled should print 0x0 after a reboot",
			    ever & UNDERVOLTED ? "use a stronger power supply and a shorter cable"
					       : "fit a heat sink or a fan")
	};
}
