/* tactusd: the executive. */
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/base/options.h"
#include "config/taskset_json.h"
#include "executive/channel/control.h"
#include "executive/channel/folder.h"
#include "executive/host/cpu.h"
#include "executive/linux/executive.h"
#include "executive/linux/service.h"
#include "executive/linux/stack.h"
#include "executive/proof/timed_proof.h"

#define EXIT_LIMIT_S 5

/* Never freed: a library's threads may call tactus.h until the process is gone. */
struct executive exec;

static const struct usage usage = {
	.command = "tactusd",
	.operands = "FILE",
	.least = 1,
	.most = 1,
	.summary = "Runs a task set on one CPU under SCHED_FIFO, and publishes its "
		   "violations.\n`tactus run` starts it together with a monitor.",
	.options = EXECUTIVE_OPTIONS | OPTION(OPT_CONTROL_GROUP) | OPTION(OPT_READY_FD) |
		   OPTION(OPT_MEASURE),
	.examples = "  tactusd brakes.json --require-rt\n",
};

static bool can_inject(void)
{
	for (uint32_t i = 0; i < exec.script.count; i++) {
		const struct task *task = &exec.first->tasks[exec.script.cues[i].task];

		if (task->library) {
			say("tactus: --inject: \"%s\" runs a library's function, whose time cannot "
			    "be set; inject into a task without \"library\", or use `tactus sim`",
			    task->name);
			return false;
		}
	}
	return true;
}

static bool find_control_group(const char *name)
{
	const struct group *group = name ? getgrnam(name) : NULL;

	exec.control_group = group ? group->gr_gid : CONTROL_NO_GROUP;
	if (name && !group)
		say("tactusd: --control-group: there is no group \"%s\"; create it, or run "
		    "systemd-sysusers",
		    name);
	return group || !name;
}

static bool configure(const struct options *options)
{
	exec.pid = getpid();
	exec.epoch_ns = NEVER;
	exec.horizon_ns = options_duration(options, OPT_FOR, NEVER);
	exec.time_limit_ns = options_duration(options, OPT_TIME_LIMIT, DEFAULT_TIME_LIMIT_NS);
	exec.force = options->values[OPT_FORCE];
	exec.require_rt = options->values[OPT_REQUIRE_RT];
	exec.policy_is_fixed = options->values[OPT_POLICY];
	exec.ready_fd =
		options->values[OPT_READY_FD] ? (int)options_number(options, OPT_READY_FD, 0) : -1;
	if (exec.ready_fd >= 0)
		fcntl(exec.ready_fd, F_SETFD, FD_CLOEXEC);
	/* A task may change the working folder. */
	exec.absolute_path = absolute_path(options->operands[0]);
	exec.first = options_apply(options, taskset_json_read(options->operands[0]), &exec.script);
	return exec.first && admission_allows_policy(exec.first) && can_inject() &&
	       find_control_group(options->values[OPT_CONTROL_GROUP]);
}

static enum status claim_cpu(void)
{
	if (cpu_claim(&exec.host, exec.first, exec.folder, exec.force) ||
	    !sleeper_init(&exec.sleeper))
		return STATUS_HOST_REFUSED;
	host_prepare(&exec.host, exec.first->priority);
	host_forbid_deep_sleep();
	return STATUS_GOOD;
}

static enum status run(void)
{
	char *folder = folder_for_writing();

	exec.folder = folder ? absolute_path(folder) : NULL;
	free(folder);
	if (!exec.folder || channel_claim(exec.folder, exec.first->name) || claim_cpu())
		return STATUS_HOST_REFUSED;
	exec.channel = channel_create(exec.folder, exec.first);
	return exec.channel ? supervisor_run() : STATUS_HOST_REFUSED;
}

static void *measure(void *options)
{
	exit((int)lifecycle_measure((int)options_number(options, OPT_MEASURE, 0)));
}

static enum status run_measurement(struct options *options)
{
	pthread_t thread;

	if (!claim_cpu() && stack_start_thread(&thread, measure, options))
		pthread_join(thread, NULL);
	return STATUS_HOST_REFUSED;
}

int main(int argc, char **argv)
{
	struct options options;

	options_parse(&options, &usage, argc, argv);
	service_collect_messages();

	enum status status = !configure(&options)	   ? STATUS_BAD_INPUT
			     : options.values[OPT_MEASURE] ? run_measurement(&options)
							   : run();

	service_report_end((int)status);
	channel_withdraw_draft(exec.channel);
	/* A library's destructors, or flushing what its jobs printed, could hang. */
	signal(SIGALRM, SIG_DFL);
	alarm(EXIT_LIMIT_S);
	return (int)status;
}
