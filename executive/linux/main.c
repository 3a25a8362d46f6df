/* tactusd: the executive. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "config/options.h"
#include "executive/channel/folder.h"
#include "executive/linux/executive.h"
#include "executive/linux/timed_proof.h"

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
	.options = EXECUTIVE_OPTIONS | OPTION(OPT_READY_FD),
	.examples = "  tactusd brakes.json --require-rt\n",
};

static bool can_run_live(void)
{
	if (exec.set->policy == POLICY_RM_PREEMPTIVE) {
		say("%s: rm-preemptive is only for `sim` and `check`, as the executive never "
		    "preempts a job; choose another policy",
		    exec.set->path);
		return false;
	}
	for (uint32_t i = 0; i < exec.script.count; i++) {
		const struct task *task = &exec.set->tasks[exec.script.cues[i].task];

		if (task->library) {
			say("tactus: --inject: \"%s\" runs a library's function, whose time cannot "
			    "be set; inject into a task without \"library\", or use `tactus sim`",
			    task->name);
			return false;
		}
	}
	return true;
}

static bool configure(int argc, char **argv)
{
	struct options options;

	exec.epoch_ns = NEVER;

	options_parse(&options, &usage, argc, argv);
	exec.horizon_ns = options_duration(&options, OPT_FOR, NEVER);
	exec.time_limit_ns = options_duration(&options, OPT_TIME_LIMIT, DEFAULT_TIME_LIMIT_NS);
	exec.force = options.values[OPT_FORCE];
	exec.require_rt = options.values[OPT_REQUIRE_RT];
	exec.ready_fd =
		options.values[OPT_READY_FD] ? (int)options_number(&options, OPT_READY_FD, 0) : -1;
	if (exec.ready_fd >= 0)
		fcntl(exec.ready_fd, F_SETFD, FD_CLOEXEC);
	exec.set = options_read_set(&options, &exec.script);
	return exec.set && can_run_live();
}

static enum status claim_host(void)
{
	if (host_prepare(&exec.host, exec.set) || !sleeper_init(&exec.sleeper, exec.set->spin_ns))
		return STATUS_HOST_REFUSED;
	exec.folder = folder_for_writing();
	if (!exec.folder || channel_claim(exec.folder, exec.set->name))
		return STATUS_HOST_REFUSED;
	exec.channel = channel_create(exec.folder, exec.set);
	return exec.channel ? STATUS_GOOD : STATUS_HOST_REFUSED;
}

int main(int argc, char **argv)
{
	enum status status = configure(argc, argv) ? claim_host() : STATUS_BAD_INPUT;
	if (!status)
		status = supervisor_run();
	channel_destroy(exec.channel);
	/* A library's destructors, or flushing what its jobs printed, could hang. */
	signal(SIGALRM, SIG_DFL);
	alarm(EXIT_LIMIT_S);
	return (int)status;
}
