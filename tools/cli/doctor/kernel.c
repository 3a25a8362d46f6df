/* What the kernel was built and booted with, and what it keeps for itself. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "executive/host/cpu.h"
#include "executive/host/throttle.h"
#include "tools/cli/doctor/doctor.h"

static char *boot_cure(const struct patient *patient, const char *option, const char *value)
{
	if (patient->is_pi)
		return must_format(
			"add %s=%s to the one line of /boot/firmware/cmdline.txt, and reboot",
			option, value);
	return must_format("add %s=%s to GRUB_CMDLINE_LINUX in /etc/default/grub, run sudo "
			   "update-grub, and reboot",
			   option, value);
}

static char *boot_cure_for_cpu(const struct patient *patient, const char *option)
{
	char *value = must_format("%d", patient->cpu), *cure = boot_cure(patient, option, value);

	free(value);
	return cure;
}

static bool lists_cpu(const struct patient *patient, struct sysfile list)
{
	cpu_set_t cpus = cpu_parse_list(list.s);

	return CPU_ISSET((size_t)patient->cpu, &cpus);
}

struct finding check_preemption(const struct patient *patient)
{
	struct sysfile version = sysfile_read(patient->root, "/proc/version");
	const char *kind = strstr(version.s, "PREEMPT_DYNAMIC") ? "PREEMPT_DYNAMIC"
			   : strstr(version.s, " PREEMPT ")	? "PREEMPT"
								: "not preemptible";

	if (strstr(version.s, "PREEMPT_RT") ||
	    sysfile_number(sysfile_read(patient->root, "/sys/kernel/realtime"), 0))
		return finding_ok(must_format("the kernel is PREEMPT_RT"));
	return (struct finding){
		GRADE_WARN,
		must_format("the kernel is %s, so its own work can delay a job by milliseconds",
			    kind),
		patient->is_pi ? must_format("sudo apt install linux-image-rpi-v8-rt, put "
					     "kernel=kernel8_rt.img in "
					     "/boot/firmware/config.txt, and reboot")
			       : must_format("sudo apt install linux-image-rt-$(dpkg "
					     "--print-architecture), and boot it")
	};
}

struct finding check_isolation(const struct patient *patient)
{
	cpu_set_t online =
		cpu_parse_list(sysfile_read(patient->root, "/sys/devices/system/cpu/online").s);

	if (lists_cpu(patient, sysfile_read(patient->root, "/sys/devices/system/cpu/isolated")))
		return finding_ok(must_format("CPU %d is isolated", patient->cpu));
	if (CPU_COUNT(&online) == 1)
		return (struct finding){ GRADE_WARN,
					 must_format("the only CPU also runs everything else"),
					 must_format("use a machine with two CPUs or more") };
	return (struct finding){ GRADE_WARN,
				 must_format("other processes may run on CPU %d", patient->cpu),
				 boot_cure_for_cpu(patient, "isolcpus") };
}

struct finding check_tick(const struct patient *patient)
{
	struct sysfile list = sysfile_read(patient->root, "/sys/devices/system/cpu/nohz_full");

	if (lists_cpu(patient, list))
		return finding_ok(
			must_format("CPU %d runs without the periodic tick", patient->cpu));
	if (!*list.s && patient->is_pi)
		return (struct finding){ GRADE_SKIPPED,
					 must_format("this kernel cannot stop the tick"), NULL };
	return (struct finding){ GRADE_WARN,
				 must_format("the periodic tick interrupts jobs on CPU %d",
					     patient->cpu),
				 boot_cure_for_cpu(patient, "nohz_full") };
}

struct finding check_interrupts(const struct patient *patient)
{
	char *pattern = must_format("%s/proc/irq/*/smp_affinity_list", patient->root);
	glob_t found = { 0 };
	long first = 0;
	int count = 0;

	glob(pattern, 0, NULL, &found);
	for (size_t i = 0; i < found.gl_pathc; i++) {
		long irq = strtol(found.gl_pathv[i] + strlen(patient->root) + strlen("/proc/irq/"),
				  NULL, 10);
		struct sysfile list =
			sysfile_read(patient->root, "/proc/irq/%ld/effective_affinity_list", irq);
		struct sysfile wanted = sysfile_read("", "%s", found.gl_pathv[i]);

		/* One that is bound to a single CPU is there on purpose, or is that CPU's own
		 * queue. */
		if (strpbrk(wanted.s, ",-") && lists_cpu(patient, *list.s ? list : wanted))
			first = count++ ? first : irq;
	}
	globfree(&found);
	free(pattern);
	if (!count)
		return finding_ok(must_format("no IRQ strays onto CPU %d", patient->cpu));
	return (struct finding){ GRADE_WARN,
				 must_format("%d IRQ%s can interrupt CPU %d, such as %ld", count,
					     count == 1 ? "" : "s", patient->cpu, first),
				 boot_cure(patient, "irqaffinity", patient->cpu ? "0" : "1") };
}

static int demand_per_mille(const struct patient *patient)
{
	return patient->set ? throttle_demand_per_mille(patient->set) : 0;
}

struct finding check_throttling(const struct patient *patient)
{
	int64_t runtime = sysfile_number(
		sysfile_read(patient->root, "/proc/sys/kernel/sched_rt_runtime_us"), -1);
	int64_t period = sysfile_number(
		sysfile_read(patient->root, "/proc/sys/kernel/sched_rt_period_us"), 1000000);
	double limit = 1000.0 * (double)runtime / (double)max64(period, 1);

	if (runtime < 0 || runtime >= period)
		return finding_ok(must_format("real-time threads are not throttled"));
	if (demand_per_mille(patient) < limit)
		return finding_ok(must_format(
			"real-time threads are stalled only beyond %.1f%% of the CPU", limit / 10));
	return (struct finding){ GRADE_FAIL,
				 must_format("real-time threads are stalled beyond %.1f%% of the "
					     "CPU, and the set takes up to %.1f%%",
					     limit / 10, demand_per_mille(patient) / 10.0),
				 must_format("sudo sysctl kernel.sched_rt_runtime_us=-1") };
}

struct finding check_fair_server(const struct patient *patient)
{
	int kept = throttle_fair_server_per_mille(patient->root, patient->cpu);

	if (!kept)
		return finding_ok(must_format("no fair server runs ahead of SCHED_FIFO"));
	if (demand_per_mille(patient) < 1000 - kept &&
	    lists_cpu(patient, sysfile_read(patient->root, "/sys/devices/system/cpu/isolated")))
		return finding_ok(must_format("the fair server has nothing to run on an isolated "
					      "CPU with time to spare"));
	return (struct finding){
		demand_per_mille(patient) < 1000 - kept ? GRADE_WARN : GRADE_FAIL,
		must_format("the fair server can give ordinary threads %.1f%% of CPU %d, ahead of "
			    "SCHED_FIFO",
			    kept / 10.0, patient->cpu),
		must_format("echo 0 | sudo tee /sys/kernel/debug/sched/fair_server/cpu%d/runtime",
			    patient->cpu)
	};
}
