/* What the service and this user, in this cgroup, are allowed. */
#include <linux/capability.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "executive/channel/folder.h"
#include "executive/host/throttle.h"
#include "tools/cli/doctor/cure.h"

static bool is_capable(const struct patient *patient, int capability)
{
	return strtoull(
		       sysfile_after(sysfile_read(patient->root, "/proc/self/status"), "CapEff:").s,
		       NULL, 16) >>
		       capability &
	       1;
}

/* The soft limit; NEVER for none. */
static int64_t limit_of(const struct patient *patient, const char *label)
{
	return sysfile_number(
		sysfile_after(sysfile_read(patient->root, "/proc/self/limits"), label), NEVER);
}

struct finding check_cgroup(const struct patient *patient)
{
	struct sysfile group = patient_cgroup(patient, ":cpu,cpuacct:");

	if (!*group.s)
		group = patient_cgroup(patient, ":cpu:");

	struct sysfile runtime =
		sysfile_read(patient->root, "/sys/fs/cgroup/cpu%.900s/cpu.rt_runtime_us", group.s);

	if (!sysfile_number(runtime, -1))
		return (struct finding){
			GRADE_FAIL,
			must_format("the cgroup %.200s has no real-time share, so even root is "
				    "refused SCHED_FIFO",
				    group.s),
			cure_by_sysctl("kernel.sched_rt_runtime_us", "-1")
		};

	/* cgroup v2 gives no share to any group below the root that has the cpu controller. */
	if (throttle_has_rt_groups(patient->root) &&
	    *sysfile_read(patient->root, "/sys/fs/cgroup%.900s/cpu.weight",
			  patient_cgroup(patient, "0::").s)
		     .s &&
	    sysfile_number(sysfile_read(patient->root, "/proc/sys/kernel/sched_rt_runtime_us"),
			   -1) >= 0)
		return (struct finding){
			GRADE_FAIL,
			must_format("the kernel has RT_GROUP_SCHED and this cgroup the cpu "
				    "controller, so even root is refused SCHED_FIFO"),
			cure_by_sysctl("kernel.sched_rt_runtime_us", "-1")
		};
	return finding_ok(must_format("no cgroup withholds real time"));
}

struct finding check_limits(const struct patient *patient)
{
	bool priority = is_capable(patient, CAP_SYS_NICE) ||
			limit_of(patient, "Max realtime priority") >= patient->priority;
	bool memory = is_capable(patient, CAP_IPC_LOCK) ||
		      limit_of(patient, "Max locked memory") == NEVER;
	int64_t timeout_us = limit_of(patient, "Max realtime timeout");

	if (!priority || !memory)
		return (struct finding){
			priority ? GRADE_WARN : GRADE_FAIL,
			must_format("this user may %s; the service has its own limits",
				    priority ? "lock only so much memory"
					     : "not use SCHED_FIFO at this priority"),
			must_format(
				"printf '%%s - rtprio 99\\n%%s - memlock unlimited\\n' $USER "
				"$USER | sudo tee /etc/security/limits.d/tactus.conf  # then log "
				"in again")
		};
	if (timeout_us != NEVER)
		return (struct finding){
			GRADE_WARN,
			must_format("RLIMIT_RTTIME kills a real-time thread that "
				    "computes for %lld us on end",
				    (long long)timeout_us),
			must_format(
				"run the set as the service, or with sudo; both lift that limit")
		};
	return finding_ok(must_format("SCHED_FIFO and locked memory are allowed"));
}

struct finding check_perf_event(const struct patient *patient)
{
	int64_t paranoid = sysfile_number(
		sysfile_read(patient->root, "/proc/sys/kernel/perf_event_paranoid"), NEVER);

	if (patient->is_preempt_rt)
		return finding_ok(must_format("under PREEMPT_RT its signal cannot reach a job, so "
					      "the fallback timer catches overruns"));
	if (paranoid == NEVER)
		return (struct finding){ GRADE_WARN,
					 must_format("the kernel has no perf_event, so the "
						     "fallback timer catches overruns"),
					 must_format(
						 "boot a kernel built with CONFIG_PERF_EVENTS=y") };
	/* The service has no capability that would lift it. */
	if (paranoid <= 2)
		return finding_ok(must_format("perf_event is allowed"));
	return (struct finding){ GRADE_WARN,
				 must_format("perf_event is forbidden to the service, so the "
					     "fallback timer catches overruns"),
				 cure_by_sysctl("kernel.perf_event_paranoid", "2") };
}

static bool lies_within(const char *path, const char *folder)
{
	size_t length = strcmp(folder, "/") ? strlen(folder) : 0;

	return !strncmp(path, folder, length) && (!path[length] || path[length] == '/');
}

struct finding check_runtime_folder(const struct patient *patient)
{
	char folder[PATH_MAX] = SERVICE_FOLDER;
	char *path = must_format("%s/proc/self/mounts", patient->root);
	FILE *mounts = setmntent(path, "re");
	bool in_memory = false;
	size_t longest = 0;

	if (!*patient->root)
		folder_to_expect(folder);
	for (const struct mntent *mount; mounts && (mount = getmntent(mounts));) {
		if (lies_within(folder, mount->mnt_dir) && strlen(mount->mnt_dir) >= longest) {
			longest = strlen(mount->mnt_dir);
			in_memory = !strcmp(mount->mnt_type, "tmpfs") ||
				    !strcmp(mount->mnt_type, "ramfs");
		}
	}

	struct finding finding = { GRADE_WARN, NULL, NULL };

	if (!longest)
		finding =
			(struct finding){ GRADE_SKIPPED,
					  must_format("the list of mounts cannot be read"), NULL };
	else if (!in_memory)
		finding = (struct finding){
			GRADE_WARN,
			must_format("%s is on a disk, whose write-back can delay jobs", folder),
			must_format("add the line \"tmpfs %s tmpfs uid=%d,mode=750,X-mount.mkdir\" "
				    "to /etc/fstab, and run sudo mount -a",
				    folder, (int)getuid())
		};
	else if (lies_within(folder, "/dev/shm"))
		finding = (struct finding){
			GRADE_WARN,
			must_format("logind's RemoveIPC empties %s when its owner logs out",
				    folder),
			must_format("remove TACTUS_RUNTIME_DIR from where it is set")
		};
	else
		finding = finding_ok(must_format("%s is in memory", folder));
	if (mounts)
		endmntent(mounts);
	free(path);
	return finding;
}
