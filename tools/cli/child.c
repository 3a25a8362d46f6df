#include "tools/cli/child.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "config/base/arith.h"
#include "config/base/clock.h"
#include "config/base/program.h"
#include "executive/host/debugger.h"

/*
 * Of the service's rights, only its lack of capabilities shows in its timing: perf_event asks for
 * those, and not for a user. So root keeps its id, and just what stands in for the unit's limits
 * and reaches its own files.
 */
static void take_rights_of_service(void)
{
	const uint64_t kept = 1u << CAP_SYS_NICE | 1u << CAP_IPC_LOCK | 1u << CAP_SYS_RESOURCE |
			      1u << CAP_DAC_OVERRIDE;

	for (unsigned long capability = 0; capability < 64; capability++) {
		if (kept >> capability & 1)
			continue;
		prctl(PR_CAPBSET_DROP, capability, 0, 0, 0);
		prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_LOWER, capability, 0, 0);
	}
}

/* `parent` is 0 for a program that has no caller above it. */
static _Noreturn void become(struct child_setup setup, pid_t parent)
{
	char *self = realpath("/proc/self/exe", NULL);
	char *path = self ? must_format("%s/%s", dirname(self), setup.argv[0]) : setup.argv[0];

	signal(SIGTERM, SIG_DFL);
	signal(SIGPIPE, SIG_DFL);
	/* The parent may have died before the request took effect. */
	if (parent && (prctl(PR_SET_PDEATHSIG, setup.death_signal) || getppid() != parent))
		_exit(STATUS_HOST_REFUSED);
	if (setup.keep_fd >= 0)
		fcntl(setup.keep_fd, F_SETFD, 0);
	if (setup.stdout_to_stderr)
		dup2(STDERR_FILENO, STDOUT_FILENO);
	if (setup.as_service)
		take_rights_of_service();
	execvp(path, setup.argv);
	say("tactus: cannot start %s: %s; install it beside tactus", path, strerror(errno));
	_exit(STATUS_HOST_REFUSED);
}

/* In both processes after a fork: whether the debugger has stayed with the parent. */
static bool debugger_has_parent(pid_t pid, int ends[2])
{
	bool has_parent = pid && debugger_is_attached(getpid());

	if (pid ? write(ends[1], &has_parent, 1) != 1 : read(ends[0], &has_parent, 1) != 1)
		has_parent = false;
	close(ends[0]);
	close(ends[1]);
	return has_parent;
}

bool child_start(struct child *child, struct child_setup setup)
{
	int ends[2];
	bool may_swap =
		setup.takes_debugger && debugger_is_attached(getpid()) && !pipe2(ends, O_CLOEXEC);
	pid_t parent = getpid(), pid = fork();

	if (pid >= 0 && may_swap && debugger_has_parent(pid, ends)) {
		if (pid)
			become(setup, 0);
		/* Ctrl-C is for the debugger. */
		setpgid(0, 0);
		signal(SIGTTOU, SIG_IGN);
		*child = (struct child){ 0 };
		return true;
	}
	if (!pid)
		become(setup, parent);
	if (pid < 0)
		say("tactus: cannot start %s: %s", setup.argv[0], strerror(errno));
	*child = (struct child){ .pid = pid < 0 ? 0 : pid };
	return pid > 0;
}

void child_signal(const struct child *child, int number)
{
	if (child->pid)
		kill(child->pid, number);
}

bool child_has_ended(struct child *child)
{
	if (child->pid && waitpid(child->pid, &child->status, WNOHANG))
		child->pid = 0;
	return !child->pid;
}

void child_reap(struct child *child, int64_t patience_ns)
{
	for (int64_t until_ns = sat_add(monotonic_ns(), patience_ns); !child_has_ended(child);
	     pause_ns(NS_PER_MS))
		if (monotonic_ns() >= until_ns)
			child_signal(child, SIGKILL);
}

void child_await_idleness(struct child *child, int64_t idle_ns, int64_t most_ns)
{
	int64_t worked_ns = monotonic_ns(), until_ns = worked_ns + most_ns, cpu_ns = 0;
	clockid_t clock;

	if (!child->pid || clock_getcpuclockid(child->pid, &clock))
		return;
	while (!child_has_ended(child) && monotonic_ns() < min64(worked_ns + idle_ns, until_ns)) {
		int64_t before_ns = cpu_ns;

		pause_ns(NS_PER_MS);
		cpu_ns = clock_ns(clock);
		if (cpu_ns != before_ns)
			worked_ns = monotonic_ns();
	}
}
