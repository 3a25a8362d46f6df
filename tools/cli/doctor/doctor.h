/* The checks of `tactus doctor`. Each looks at the host, and changes nothing. */
#pragma once

#include <sched.h>

#include "config/base/program.h"
#include "config/taskset.h"
#include "executive/host/cpu.h"
#include "executive/host/sysfile.h"
#include "executive/proof/place/placement.h"

#define ONLINE_CPUS_FILE "/sys/devices/system/cpu/online"
#define PI_MODEL_FILE "/sys/firmware/devicetree/base/model"

struct patient {
	const char *root;		   /* "", or a folder with a copy of /proc and /sys */
	const struct taskset *set;	   /* or NULL */
	const struct placement *placement; /* NULL unless the set has `cpus` */
	const struct taskset *own_tasks;   /* of the CPU that is examined; or NULL */
	int cpu, priority;
	bool is_pi, is_preempt_rt;
};

enum grade {
	GRADE_OK,
	GRADE_SKIPPED,
	GRADE_WARN,
	GRADE_FAIL
};

/* The texts are allocated. */
struct finding {
	enum grade grade;
	char *text, *cure;
};

static inline struct finding finding_ok(char *text)
{
	return (struct finding){ GRADE_OK, text, NULL };
}

static inline struct sysfile patient_cgroup(const struct patient *patient, const char *controller)
{
	return sysfile_after(sysfile_read(patient->root, "/proc/self/cgroup"), controller);
}

static inline bool patient_cpu_is_in(const struct patient *patient, cpu_set_t cpus)
{
	return CPU_ISSET((size_t)patient->cpu, &cpus);
}

/* Whether the set would run jobs there. */
static inline bool patient_uses_cpu(const struct patient *patient, int cpu)
{
	return cpu == patient->cpu || (patient->set && taskset_find_cpu(patient->set, cpu) >= 0);
}

static inline cpu_set_t patient_online_cpus(const struct patient *patient)
{
	return cpu_parse_list(sysfile_read(patient->root, ONLINE_CPUS_FILE).s);
}

static inline bool patient_cpu_exists(const struct patient *patient)
{
	return patient_cpu_is_in(patient, patient_online_cpus(patient));
}

static inline bool patient_has_one_cpu(const struct patient *patient)
{
	cpu_set_t online = patient_online_cpus(patient);

	return CPU_COUNT(&online) == 1;
}

typedef struct finding check_fn(const struct patient *patient);

/* kernel.c */
check_fn check_preemption, check_tick, check_interrupts, check_throttling, check_fair_server;

/* cpuset.c */
check_fn check_cpuset, check_isolation;

/* power.c */
check_fn check_governor, check_idle_states;

/* pi.c */
check_fn check_pi_firmware;

/* rights.c */
check_fn check_cgroup, check_limits, check_perf_event, check_runtime_folder;

/* latency.c. It stores the measured allowance, which stays zero without a measurement. */
struct finding check_latency(const struct patient *patient, struct platform *platform);
