#include "executive/partition/process/confine.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <linux/sockios.h>
#include <sched.h>
#include <seccomp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Newer than some libseccomp, and the same number on every CPU. */
#define SYSCALL_FCHMODAT2 452
#define SYSCALL_SETXATTRAT 463

/* The kernel reads only the lower half of an int argument. */
#define INT_IS(position, value) SCMP_CMP(position, SCMP_CMP_MASKED_EQ, UINT32_MAX, value)

static const int denied[] = {
	/* Priority and CPU. */
	SCMP_SYS(sched_setscheduler),
	SCMP_SYS(sched_setparam),
	SCMP_SYS(sched_setattr),
	SCMP_SYS(sched_setaffinity),
	SCMP_SYS(setpriority),
	SCMP_SYS(io_uring_setup),
	/* Leaving the process group, by which the launcher ends it. */
	SCMP_SYS(setsid),
	SCMP_SYS(setpgid),
	/* Other processes. */
	SCMP_SYS(ptrace),
	SCMP_SYS(process_vm_writev),
	SCMP_SYS(pidfd_open),
	SCMP_SYS(pidfd_send_signal),
	SCMP_SYS(tkill),
	SCMP_SYS(perf_event_open),
	/* Making the channel or the ports file writable. */
	SCMP_SYS(chmod),
	SCMP_SYS(fchmod),
	SCMP_SYS(fchmodat),
	SYSCALL_FCHMODAT2,
	SCMP_SYS(setxattr),
	SCMP_SYS(lsetxattr),
	SCMP_SYS(fsetxattr),
	SYSCALL_SETXATTRAT,
	SCMP_SYS(unshare),
	SCMP_SYS(setns),
};

static const int only_to_itself[] = { SCMP_SYS(kill), SCMP_SYS(tgkill), SCMP_SYS(rt_sigqueueinfo),
				      SCMP_SYS(rt_tgsigqueueinfo) };

static const struct {
	int call;
	unsigned position, value;
} denied_uses[] = {
	{ SCMP_SYS(prctl), 0, PR_SET_PDEATHSIG },
	{ SCMP_SYS(prctl), 0, PR_SET_DUMPABLE },
	/* It would take the mailbox's pages from the executive. */
	{ SCMP_SYS(madvise), 2, MADV_REMOVE },
	{ SCMP_SYS(fcntl), 1, F_SETOWN_EX },
	{ SCMP_SYS(fcntl64), 1, F_SETOWN_EX },
	{ SCMP_SYS(ioctl), 1, FIOSETOWN },
	{ SCMP_SYS(ioctl), 1, SIOCSPGRP },
	{ SCMP_SYS(ioctl), 1, TIOCSPGRP },
	{ SCMP_SYS(ioctl), 1, TIOCSTI },
};

static int add_rules(scmp_filter_ctx filter, uint32_t deny)
{
	struct scmp_arg_cmp not_itself = SCMP_A0(SCMP_CMP_NE, (scmp_datum_t)getpid());
	struct scmp_arg_cmp other_owner = SCMP_A2(SCMP_CMP_NE, not_itself.datum_a);
	int failed = 0;

	for (size_t i = 0; i < ARRAY_SIZE(denied); i++)
		failed |= seccomp_rule_add(filter, deny, denied[i], 0);
	for (size_t i = 0; i < ARRAY_SIZE(only_to_itself); i++)
		failed |= seccomp_rule_add(filter, deny, only_to_itself[i], 1, not_itself);
	for (size_t i = 0; i < ARRAY_SIZE(denied_uses); i++)
		failed |= seccomp_rule_add(filter, deny, denied_uses[i].call, 1,
					   INT_IS(denied_uses[i].position, denied_uses[i].value));
	failed |= seccomp_rule_add(filter, deny, SCMP_SYS(fcntl), 2, INT_IS(1, F_SETOWN),
				   other_owner);
	failed |= seccomp_rule_add(filter, deny, SCMP_SYS(fcntl64), 2, INT_IS(1, F_SETOWN),
				   other_owner);
	failed |= seccomp_rule_add(filter, deny, SCMP_SYS(prlimit64), 1, SCMP_A0(SCMP_CMP_NE, 0));
	failed |= seccomp_rule_add(filter, deny, SCMP_SYS(clone), 1,
				   SCMP_A0(SCMP_CMP_MASKED_EQ, CLONE_NEWUSER, CLONE_NEWUSER));
	/*
	 * Its flags lie in memory, where no filter sees them. The C library falls back on clone().
	 */
	failed |= seccomp_rule_add(filter, SCMP_ACT_ERRNO(ENOSYS), SCMP_SYS(clone3), 0);
	return failed ? -EINVAL : 0;
}

static int filter_system_calls(uint32_t deny, int *listener)
{
	scmp_filter_ctx filter = seccomp_init(SCMP_ACT_ALLOW);

	if (!filter)
		return -ENOMEM;

	int error = add_rules(filter, deny);

	seccomp_attr_set(filter, SCMP_FLTATR_API_SYSRAWRC, 1);
	if (!error)
		error = seccomp_load(filter); /* it sets no_new_privs too */
	if (!error && deny == SCMP_ACT_NOTIFY)
		*listener = seccomp_notify_fd(filter);
	seccomp_release(filter);
	return error;
}

/* Under root, a task keeps what it needs for devices, sockets and its library. */
static int drop_capabilities(void)
{
	const uint32_t kept = 1u << CAP_DAC_READ_SEARCH | 1u << CAP_IPC_LOCK | 1u << CAP_NET_RAW |
			      1u << CAP_NET_BIND_SERVICE;
	struct __user_cap_header_struct header = { _LINUX_CAPABILITY_VERSION_3, 0 };
	struct __user_cap_data_struct sets[2] = { 0 };

	if (syscall(SYS_capget, &header, sets))
		return -errno;
	sets[0] = (struct __user_cap_data_struct){ sets[0].effective & kept,
						   sets[0].permitted & kept, 0 };
	sets[1] = (struct __user_cap_data_struct){ 0 };
	return syscall(SYS_capset, &header, sets) ? -errno : 0;
}

enum status confine_self(const char *partition, int *listener, const struct messages *messages)
{
	int error = drop_capabilities();

	/* A listener needs Linux 5.7, and that no container has one already. */
	if (!error && filter_system_calls(SCMP_ACT_NOTIFY, listener))
		error = filter_system_calls(SCMP_ACT_ERRNO(EPERM), listener);
	if (error)
		messages_add(messages,
			     "tactus: cannot confine partition \"%s\": %s; partitions need a "
			     "kernel with "
			     "seccomp filters",
			     partition, strerror(-error));
	return error ? STATUS_HOST_REFUSED : STATUS_GOOD;
}
