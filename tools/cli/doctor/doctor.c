/* tactus doctor: what on this host stands in the way of real time, and the cure for each. */
#include "tools/cli/doctor/doctor.h"

#include <inttypes.h>
#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#include "config/base/text.h"
#include "executive/host/cpu.h"
#include "tools/cli/command.h"

static const struct command_option option_root = {
	.name = "root",
	.value = "FOLDER",
	.help = "examine this copy of another host's /proc and /sys",
};

static const struct check {
	const char *name;
	check_fn *run;
	bool is_per_cpu;
} checks[] = {
	{ "preemption", check_preemption, false },
	{ "cpuset", check_cpuset, true },
	{ "isolation", check_isolation, true },
	{ "nohz_full", check_tick, true },
	{ "irq_affinity", check_interrupts, true },
	{ "governor", check_governor, true },
	{ "idle_states", check_idle_states, true },
	{ "throttling", check_throttling, true },
	{ "fair_server", check_fair_server, true },
	{ "cgroup", check_cgroup, false },
	{ "limits", check_limits, false },
	{ "perf_event", check_perf_event, false },
	{ "runtime_folder", check_runtime_folder, false },
	{ "pi_firmware", check_pi_firmware, false },
};

static const char *const grade_names[] = { "ok", "skipped", "warn", "fail" };

/* As the executive chooses it. */
static int default_cpu(const char *root)
{
	cpu_set_t cpus = cpu_isolated(root);

	if (!CPU_COUNT(&cpus) && (*root || sched_getaffinity(0, sizeof(cpus), &cpus)))
		cpus = cpu_parse_list(sysfile_read(root, ONLINE_CPUS_FILE).s);
	return cpu_last(&cpus);
}

/* Adds it to the list, or prints it where there is none. Returns whether it failed. */
static bool report(json_t *list, const char *name, struct finding finding)
{
	if (list) {
		json_array_append_new(list, json_pack("{ss ss ss ss?}", "check", name, "status",
						      grade_names[finding.grade], "finding",
						      shown(finding.text).s, "cure",
						      finding.cure ? shown(finding.cure).s : NULL));
	} else {
		printf("%-7s  %-14s  %s\n", grade_names[finding.grade], name,
		       shown(finding.text).s);
		if (finding.cure)
			printf("%23s  %s\n", "cure:", shown(finding.cure).s);
		fflush(stdout);
	}
	free(finding.text);
	free(finding.cure);
	return finding.grade == GRADE_FAIL;
}

/* A finding that is the same for the next CPU is told once. Returns whether it failed on any. */
static bool run_check(json_t *list, const struct check *check, struct patient patient)
{
	const struct placement *placement = patient.placement;
	char *told = NULL;
	bool failed = false;

	for (uint32_t place = 0; place < (check->is_per_cpu && placement ? placement->count : 1);
	     place++) {
		if (check->is_per_cpu && placement) {
			patient.cpu = patient.set->cpus[place];
			patient.own_tasks = &placement->shares[place].set;
			if (check->run != check_cpuset && !patient_cpu_exists(&patient))
				continue;
		}

		struct finding finding = check->run(&patient);
		char *words = must_format("%s\n%s", finding.text, finding.cure ? finding.cure : "");

		if (text_equal(words, told)) {
			free(finding.text);
			free(finding.cure);
		} else {
			failed |= report(list, check->name, finding);
		}
		free(told);
		told = words;
	}
	free(told);
	return failed;
}

static json_t *whole_microseconds(int64_t ns)
{
	return ns ? json_sprintf("%" PRId64 "us", (ns + NS_PER_US - 1) / NS_PER_US) : NULL;
}

static enum status examine(const struct patient *patient, bool json)
{
	json_t *list = json ? must_have(json_array()) : NULL;
	struct platform platform = { 0 };
	bool failed = false;

	for (size_t i = 0; i < ARRAY_SIZE(checks); i++)
		failed |= run_check(list, &checks[i], *patient);
	failed |= report(list, "latency", check_latency(patient, &platform));

	json_t *allowance = !platform.overhead_ns
				    ? json_null()
				    : json_pack("{so so* so*}", "overhead",
						whole_microseconds(platform.overhead_ns), "latency",
						whole_microseconds(platform.latency_ns), "handover",
						whole_microseconds(platform.handover_ns));

	if (json) {
		command_print_json(json_pack("{si so so}", "cpu", patient->cpu, "checks", list,
					     "platform", allowance));
	} else if (platform.overhead_ns) {
		fputs("\nFor your task set, best measured under the host's usual "
		      "load:\n\"platform\": ",
		      stdout);
		command_print_json(allowance);
	}
	return failed ? STATUS_FAILED : STATUS_GOOD;
}

static enum status doctor(const struct options *options)
{
	struct taskset *set = options->operands[0] ? command_read_set(options, NULL) : NULL;
	const char *root =
		options_value(options, &option_root) ? options_value(options, &option_root) : "";
	struct placement placement = set && set->cpu_count
					     ? command_prove(set, DEFAULT_TIME_LIMIT_NS)
					     : (struct placement){ 0 };
	struct patient patient = {
		.root = root,
		.set = set,
		.own_tasks = set,
		.placement = placement.count ? &placement : NULL,
		.cpu = placement.count	      ? set->cpus[0]
		       : set && set->cpu >= 0 ? set->cpu
					      : default_cpu(root),
		.priority = set ? set->priority : TASKSET_DEFAULT_PRIORITY,
		.is_pi = strstr(sysfile_read(root, PI_MODEL_FILE).s, "Raspberry Pi"),
		.is_preempt_rt = strstr(sysfile_read(root, "/proc/version").s, "PREEMPT_RT") ||
				 sysfile_number(sysfile_read(root, "/sys/kernel/realtime"), 0),
	};
	enum status status = STATUS_BAD_INPUT;

	if (patient.cpu < 0)
		say("tactus: --root %s has no sys/devices/system/cpu/online; name a folder with a "
		    "copy of /proc and /sys",
		    root);
	else if (set || !options->operands[0])
		status = examine(&patient, options_value(options, &option_json));
	placement_free(&placement);
	taskset_free(set);
	return status;
}

const struct command command_doctor = {
	.name = "doctor",
	.run = doctor,
	.usage = {
		.command = "tactus doctor",
		.operands = "[FILE]",
		.most = 1,
		.summary = "Checks this host for real time, and measures it with the rights of the service.\nIt changes nothing, and exits with 1 if a check fails.",
		.options = OPTION_LIST(&option_json, &option_root),
		.examples = "  sudo tactus doctor\n  tactus doctor brakes.json --json\n",
	},
};
