/* Which CPUs the executive may use, and whether the real-time one is left to it. */
#include <string.h>

#include "executive/host/cpu.h"
#include "tools/cli/doctor/cure.h"

static struct sysfile online_cpus(const struct patient *patient)
{
	return sysfile_read(patient->root, ONLINE_CPUS_FILE);
}

static int count_cpus(struct sysfile list)
{
	cpu_set_t cpus = cpu_parse_list(list.s);

	return CPU_COUNT(&cpus);
}

static bool lists_cpu(const struct patient *patient, struct sysfile list)
{
	return patient_cpu_is_in(patient, cpu_parse_list(list.s));
}

static struct sysfile cpus_of_cgroup(const struct patient *patient, const char *group)
{
	return sysfile_read(patient->root, "/sys/fs/cgroup%.900s/cpuset.cpus.effective", group);
}

static struct sysfile own_cpus(const struct patient *patient)
{
	struct sysfile group = patient_cgroup(patient, "0::"), list;

	/* A cgroup without the cpuset controller has the CPUs of the nearest above it. */
	for (char *slash;
	     !*(list = cpus_of_cgroup(patient, group.s)).s && (slash = strrchr(group.s, '/'));)
		*slash = '\0';
	if (!*list.s)
		list = sysfile_read(patient->root,
				    "/sys/fs/cgroup/cpuset%.900s/cpuset.effective_cpus",
				    patient_cgroup(patient, ":cpuset:").s);
	return *list.s ? list : online_cpus(patient);
}

static bool leaves_a_cpu(const struct taskset *set, struct sysfile list)
{
	cpu_set_t cpus = cpu_parse_list(list.s);

	for (uint32_t i = 0; i < set->cpu_count; i++)
		CPU_CLR((size_t)set->cpus[i], &cpus);
	return CPU_COUNT(&cpus);
}

/* A cpuset partition keeps its CPUs from every cgroup outside it. */
static bool is_in_partition(const struct patient *patient)
{
	struct sysfile unowned = cpus_of_cgroup(patient, "");

	return *unowned.s && !lists_cpu(patient, unowned);
}

/* The helper threads need the other CPUs, so those stay in the list. */
static char *cure_for_missing_cpu(const struct patient *patient, struct sysfile allowed)
{
	cpu_set_t cpus = cpu_parse_list(allowed.s);

	if (patient->placement && !is_in_partition(patient))
		return must_format("list only CPUs of %.100s under \"cpus\", or widen that with "
				   "AllowedCPUs= in its unit or container",
				   allowed.s);
	if (!patient_cpu_exists(patient))
		return must_format("put \"cpu\": %d in the task set", cpu_last(&cpus));
	if (is_in_partition(patient))
		return must_format(
			"run the set inside the cpuset partition that has CPU %d, as by Slice= in "
			"its unit, and give that partition a second CPU for the helper threads",
			patient->cpu);
	return must_format("put \"cpu\": %d in the task set, or give its unit or container, and "
			   "each slice above it, AllowedCPUs=%.100s,%d",
			   cpu_last(&cpus), allowed.s, patient->cpu);
}

struct finding check_cpuset(const struct patient *patient)
{
	struct sysfile own = own_cpus(patient), online = online_cpus(patient);
	struct sysfile services = cpus_of_cgroup(patient, "/system.slice");

	if (!lists_cpu(patient, own))
		return (struct finding){
			GRADE_FAIL,
			must_format("CPU %d is not among those of this cpuset or machine (%.100s)",
				    patient->cpu, own.s),
			cure_for_missing_cpu(patient, own)
		};
	if (*services.s && !lists_cpu(patient, services) && !is_in_partition(patient))
		return (struct finding){
			GRADE_WARN,
			must_format("system.slice, where the service runs, has only CPUs %.100s",
				    services.s),
			must_format("give tactus@.service a Slice= of its own, with "
				    "AllowedCPUs=%.100s,%d",
				    services.s, patient->cpu)
		};
	if (patient->placement && !leaves_a_cpu(patient->set, own) && count_cpus(online) > 1)
		return (struct finding){ GRADE_WARN,
					 must_format(
						 "the set leaves no CPU of this cpuset or machine, "
						 "so the helper threads interrupt the jobs"),
					 cure_for_no_spare_cpu(patient) };
	if (count_cpus(own) == 1 && count_cpus(online) > 1)
		return (struct finding){
			GRADE_WARN,
			must_format("this cpuset has only CPU %d, so the helper threads interrupt "
				    "the jobs",
				    patient->cpu),
			is_in_partition(patient)
				? must_format("add a second CPU to its partition")
				: must_format("give its unit or container AllowedCPUs=%.100s",
					      online.s)
		};
	return finding_ok(must_format("CPU %d is online and in this cpuset", patient->cpu));
}

struct finding check_isolation(const struct patient *patient)
{
	struct sysfile listed = sysfile_read(patient->root, "/sys/devices/system/cpu/isolated");

	if (patient_cpu_is_in(patient, cpu_isolated(patient->root)))
		return finding_ok(must_format("CPU %d is isolated", patient->cpu));
	if (patient_has_one_cpu(patient))
		return (struct finding){ GRADE_WARN,
					 must_format("the only CPU also runs everything else"),
					 cure_for_one_cpu() };
	return (struct finding){ GRADE_WARN,
				 must_format("other processes may run on CPU %d", patient->cpu),
				 cure_by_isolating(patient, "isolcpus", listed.s) };
}
