/* What the kernel was built and booted with, and what it keeps for itself. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "executive/host/cpu.h"
#include "executive/host/throttle.h"
#include "tools/cli/doctor/cure.h"

struct finding check_preemption(const struct patient *patient)
{
	struct sysfile version = sysfile_read(patient->root, "/proc/version");
	const char *kind = strstr(version.s, "PREEMPT_DYNAMIC") ? "PREEMPT_DYNAMIC"
			   : strstr(version.s, " PREEMPT ")	? "PREEMPT"
								: "not preemptible";

	if (patient->is_preempt_rt)
		return finding_ok(must_format("the kernel is PREEMPT_RT"));
	return (struct finding){
		GRADE_WARN,
		must_format("the kernel is %s, so its own work can delay a job by milliseconds",
			    kind),
		cure_for_preemption(patient)
	};
}

#define TICKLESS_CPUS_FILE "/sys/devices/system/cpu/nohz_full"

/* The file is there only with CONFIG_NO_HZ_FULL. One CPU always keeps its tick, for timekeeping. */
static bool can_stop_tick(const struct patient *patient)
{
	char *path = must_format("%s" TICKLESS_CPUS_FILE, patient->root);
	bool has_file = !access(path, F_OK);

	free(path);
	return has_file && !patient_has_one_cpu(patient);
}

struct finding check_tick(const struct patient *patient)
{
	struct sysfile list = sysfile_read(patient->root, TICKLESS_CPUS_FILE);

	if (patient_cpu_is_in(patient, cpu_parse_list(list.s)))
		return finding_ok(
			must_format("CPU %d runs without the periodic tick", patient->cpu));
	if (!can_stop_tick(patient))
		return (struct finding){ GRADE_SKIPPED,
					 must_format("this host cannot stop the tick"), NULL };
	return (struct finding){ GRADE_WARN,
				 must_format("the periodic tick interrupts jobs on CPU %d",
					     patient->cpu),
				 cure_by_isolating(patient, "nohz_full", list.s) };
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
		if (strpbrk(wanted.s, ",-") &&
		    patient_cpu_is_in(patient, cpu_parse_list(*list.s ? list.s : wanted.s)))
			first = count++ ? first : irq;
	}
	globfree(&found);
	free(pattern);
	if (!count)
		return finding_ok(must_format("no IRQ strays onto CPU %d", patient->cpu));
	return (struct finding){ GRADE_WARN,
				 must_format("%d IRQ%s can interrupt CPU %d, such as %ld", count,
					     count == 1 ? "" : "s", patient->cpu, first),
				 cure_for_interrupts(patient) };
}

static int demand_per_mille(const struct patient *patient)
{
	return patient->own_tasks ? throttle_demand_per_mille(patient->own_tasks) : 0;
}

struct finding check_throttling(const struct patient *patient)
{
	int limit = throttle_runtime_per_mille(patient->root);

	if (limit == 1000)
		return finding_ok(must_format("real-time threads are not throttled"));
	if (demand_per_mille(patient) < limit)
		return finding_ok(
			must_format("real-time threads are stalled only beyond %.1f%% of the CPU",
				    limit / 10.0));
	return (struct finding){ GRADE_FAIL,
				 must_format("real-time threads are stalled beyond %.1f%% of the "
					     "CPU, and the set takes up to %.1f%%",
					     limit / 10.0, demand_per_mille(patient) / 10.0),
				 cure_by_sysctl("kernel.sched_rt_runtime_us", "-1") };
}

struct finding check_fair_server(const struct patient *patient)
{
	int kept = throttle_fair_server_per_mille(patient->root, patient->cpu);

	if (!kept)
		return finding_ok(must_format("no fair server runs ahead of SCHED_FIFO"));
	if (demand_per_mille(patient) < 1000 - kept &&
	    patient_cpu_is_in(patient, cpu_isolated(patient->root)))
		return finding_ok(must_format("the fair server has nothing to run on an isolated "
					      "CPU with time to spare"));
	return (struct finding){
		demand_per_mille(patient) < 1000 - kept ? GRADE_WARN : GRADE_FAIL,
		must_format("the fair server can give ordinary threads %.1f%% of CPU %d, ahead of "
			    "SCHED_FIFO",
			    kept / 10.0, patient->cpu),
		/* Without it, nothing else might get to run on the only CPU. */
		patient_has_one_cpu(patient)
			? cure_for_one_cpu()
			: cure_by_cpu_file("fair-server", "kernel/debug/sched/fair_server",
					   patient->cpu, "runtime", "0")
	};
}
