/* The checks of `tactus doctor`. Each looks at the host, and changes nothing. */
#pragma once

#include <sched.h>

#include "config/base/program.h"
#include "config/taskset.h"
#include "executive/host/sysfile.h"

struct patient {
	const char *root;	   /* "", or a folder with a copy of /proc and /sys */
	const struct taskset *set; /* or NULL */
	int cpu, priority;
	bool is_pi;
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

typedef struct finding check_fn(const struct patient *patient);

/* kernel.c */
check_fn check_preemption, check_isolation, check_tick, check_interrupts, check_throttling,
	check_fair_server;

/* power.c */
check_fn check_governor, check_idle_states, check_pi_firmware;

/* rights.c */
check_fn check_cpuset, check_cgroup, check_limits, check_perf_event, check_runtime_folder;

/* latency.c. It stores the measured allowance, which stays zero without a measurement. */
struct finding check_latency(const struct patient *patient, struct platform *platform);
