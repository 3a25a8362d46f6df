/* Has tactusd measure the platform allowance, with the timers and rights of the service. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "config/base/duration.h"
#include "executive/host/calibration.h"
#include "tools/cli/child.h"
#include "tools/cli/command.h"
#include "tools/cli/doctor/doctor.h"

/* For each CPU. */
#define MEASURING_LIMIT_NS (60 * NS_PER_S)

static bool measure(const struct patient *patient, struct measurement *measurement)
{
	int file = memfd_create("tactus-set", 0), results[2];
	struct child child;

	if (file < 0 || pipe2(results, O_CLOEXEC))
		return false;
	if (patient->set)
		dprintf(file, "%s", patient->set->text);
	else
		dprintf(file,
			"{\"cpu\": %d, \"tasks\": [{\"name\": \"t\", \"period\": \"1s\", "
			"\"budget\": \"1ms\"}]}",
			patient->cpu);

	char *argv[] = { "tactusd", must_format("--measure=%d", results[1]),
			 must_format("/proc/self/fd/%d", file), NULL };

	if (child_start(&child, (struct child_setup){ argv, results[1], SIGKILL, true,
						      .as_service = true }))
		child_reap(&child,
			   MEASURING_LIMIT_NS * (patient->set ? taskset_places(patient->set) : 1));
	close(results[1]);

	bool measured = read(results[0], measurement, sizeof(*measurement)) == sizeof(*measurement);

	close(results[0]);
	close(file);
	free(argv[1]);
	free(argv[2]);
	return measured;
}

static bool can_afford(const struct taskset *given, struct platform platform)
{
	struct taskset set = taskset_view(given);

	must_have(set.tasks);
	set.platform = platform;

	struct placement placement = command_prove(&set, DEFAULT_TIME_LIMIT_NS);
	bool proven = placement.verdict == VERDICT_SCHEDULABLE;

	placement_free(&placement);
	free(set.tasks);
	return proven;
}

static bool lacks_a_cpu(struct patient patient)
{
	bool lacks = !patient_cpu_exists(&patient);

	for (uint32_t i = 0; patient.set && i < patient.set->cpu_count; i++) {
		patient.cpu = patient.set->cpus[i];
		lacks |= !patient_cpu_exists(&patient);
	}
	return lacks;
}

struct finding check_latency(const struct patient *patient, struct platform *platform)
{
	struct measurement measured;

	if (*patient->root)
		return (struct finding){ GRADE_SKIPPED,
					 must_format("a copy of a host cannot be measured"), NULL };
	if (lacks_a_cpu(*patient))
		return (struct finding){ GRADE_SKIPPED,
					 must_format("this host lacks a CPU of the set"), NULL };
	if (!measure(patient, &measured))
		return (struct finding){
			GRADE_SKIPPED,
			patient->placement
				? must_format("the set's CPUs could not be measured")
				: must_format("CPU %d could not be measured", patient->cpu),
			must_format("stop the set that runs there, and run tactus doctor again")
		};
	*platform = measured.platform;

	char *text = must_format(
		"waking from a %s took %s at the median and %s at most, %s, and %s caught overruns",
		measured.on_futex ? "futex" : "timerfd",
		duration_rounded(measured.median_wake_ns).s,
		duration_rounded(measured.latest_wake_ns).s,
		measured.real_time ? "with the service's rights" : "without SCHED_FIFO",
		measured.perf_event ? "perf_event" : "the fallback timer");

	if (patient->set && !can_afford(patient->set, *platform)) {
		struct finding finding = {
			GRADE_FAIL,
			must_format("%s, and the set is not proven with this host's allowance",
				    text),
			must_format("paste the platform line below, and tactus check names the "
				    "conflict")
		};

		free(text);
		return finding;
	}
	if (measured.real_time)
		return finding_ok(text);
	return (struct finding){ GRADE_WARN, text, must_format("sudo tactus doctor") };
}
