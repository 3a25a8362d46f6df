/* tactusd: one executive, as a process. */
#include <grp.h>
#include <libgen.h>
#include <stdio.h>
#include <unistd.h>

#include "config/taskset_json.h"
#include "executive/channel/control.h"
#include "executive/daemon/ending.h"
#include "executive/daemon/options.h"
#include "executive/daemon/process_signals.h"
#include "executive/daemon/retry.h"
#include "executive/daemon/service.h"
#include "executive/proof/timed_proof.h"

#define EXIT_LIMIT_S 3
/* A leak checker writes its report then. */
#define DEBUG_EXIT_LIMIT_S 60

static const struct usage usage = {
	.command = "tactusd",
	.operands = "FILE",
	.least = 1,
	.most = 1,
	.summary = "Runs a task set under SCHED_FIFO, and publishes its "
		   "violations.\n`tactus run` starts it together with a monitor.",
	.options = OPTION_LIST(RUN_OPTIONS, &option_control_group, &option_retry_init,
			       &option_ready_fd, &option_measure),
	.examples = "  tactusd brakes.json --require-rt\n",
};

static bool can_inject(const struct executive_setup *setup)
{
	for (uint32_t i = 0; i < setup->script.count; i++) {
		const struct task *task = &setup->set->tasks[setup->script.cues[i].task];

		if (task->library) {
			messages_add(setup->messages,
				     "tactus: --inject: \"%s\" runs a library's function, whose "
				     "time cannot be set; inject into a task without "
				     "\"library\", or use `tactus sim`",
				     task->name);
			return false;
		}
	}
	return true;
}

static bool find_control_group(struct executive_setup *setup, const char *name)
{
	const struct group *group = name ? getgrnam(name) : NULL;

	setup->control_group = group ? group->gr_gid : CONTROL_NO_GROUP;
	if (name && !group)
		messages_add(setup->messages,
			     "tactusd: --control-group: there is no group \"%s\"; create it, or "
			     "run systemd-sysusers",
			     name);
	return group || !name;
}

/* The programs of tactus stand in one folder. */
static char *find_launcher(void)
{
	char *self = realpath("/proc/self/exe", NULL);
	char *path = must_format("%s/tactus-partition", self ? dirname(self) : ".");

	free(self);
	return path;
}

static enum status configure(struct executive_setup *setup, struct service *service,
			     const struct options *options)
{
	*setup = (struct executive_setup){
		.horizon_ns = options_duration(options, &option_for, NEVER),
		.time_limit_ns =
			options_duration(options, &option_time_limit, DEFAULT_TIME_LIMIT_NS),
		.set_path = must_have(absolute_path(options->operands[0])),
		.launcher_path = find_launcher(),
		.force = options_value(options, &option_force),
		.require_rt = options_value(options, &option_require_rt),
		.debug = options_value(options, &option_debug),
		.policy_is_fixed = options_value(options, &option_policy),
		.messages = &service->messages,
		.listener = service_listener(service),
	};

	if (setup->debug && setup->require_rt)
		return messages_fail(setup->messages, STATUS_BAD_INPUT,
				     "tactus: --debug uses no real time; leave out --require-rt");

	enum status status = taskset_json_read(options->operands[0], setup->messages, &setup->set);

	if (status)
		return status;
	setup->set = set_options_apply(options, setup->set, &setup->script);
	if (!setup->set || !can_inject(setup) ||
	    !find_control_group(setup, options_value(options, &option_control_group)))
		return STATUS_BAD_INPUT;
	script_note_idle_cues(&setup->script, setup->set, setup->horizon_ns, setup->messages);
	return STATUS_GOOD;
}

/*
 * The executive is never destroyed: a library's threads may call tactus.h until the process ends.
 */
static enum status run(const struct executive_setup *setup)
{
	struct executive *executive;
	enum status status = executive_create(setup, &executive);

	if (status)
		return status;
	process_signals_attach(executive);
	return ending_run(executive, setup->set->name);
}

static enum status measure(const struct executive_setup *setup, int fd)
{
	struct measurement measurement = { 0 };

	if (executive_measure(setup, &measurement) ||
	    write(fd, &measurement, sizeof(measurement)) < 0)
		return STATUS_HOST_REFUSED;
	return STATUS_GOOD;
}

int main(int argc, char **argv)
{
	/* They too must last until the process ends. */
	static struct executive_setup setup;
	static struct service service;
	static struct retry retry;
	struct options options;

	retry_prepare(&retry, argv);
	options_parse(&options, &usage, argc, argv);
	service_init(&service, options_value(&options, &option_ready_fd)
				       ? (int)options_number(&options, &option_ready_fd, 0)
				       : -1);

	enum status status = configure(&setup, &service, &options);

	if (!status && options_value(&options, &option_measure))
		status = measure(&setup, (int)options_number(&options, &option_measure, 0));
	else if (!status)
		status = run(&setup);
	if (status == STATUS_INIT_FAILED)
		status = options_value(&options, &option_retry_init)
				 ? retry_start_afresh(&retry, &service)
				 : STATUS_BAD_INPUT;
	service_report_end(&service, status);
	options_free(&options);
	/* A library's destructors, or flushing what its jobs printed, could hang. */
	process_signals_end_within(setup.debug ? DEBUG_EXIT_LIMIT_S : EXIT_LIMIT_S, status);
	fflush(NULL);
	return (int)status;
}
