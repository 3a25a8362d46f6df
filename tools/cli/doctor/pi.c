/*
 * A Raspberry Pi lowers its clock when it is short of power or too hot. The firmware's own flags
 * are of no use: the kernel clears them every 2 s, and reading its get_throttled file taints it.
 * The kernel's log has the record since boot.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/cli/doctor/doctor.h"

#define MOST_SENSORS 32
#define THROTTLING_MILLIDEGREES 80000
#define UNREADABLE (-1)

static bool is_undervolted(const struct patient *patient)
{
	for (int i = 0; i < MOST_SENSORS; i++)
		if (!strcmp(sysfile_read(patient->root, "/sys/class/hwmon/hwmon%d/name", i).s,
			    "rpi_volt"))
			return sysfile_number(
				sysfile_read(patient->root,
					     "/sys/class/hwmon/hwmon%d/in0_lcrit_alarm", i),
				0);
	return false;
}

/* 1 or 0, or UNREADABLE. Each read gives one record of the log. */
static int was_undervolted(const struct patient *patient)
{
	char *path = must_format("%s/dev/kmsg", patient->root), record[8192];
	int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC), found = 0;
	ssize_t length;

	free(path);
	if (fd < 0)
		return UNREADABLE;
	/* EPIPE says that older records were overwritten meanwhile. */
	while (!found && ((length = read(fd, record, sizeof(record) - 1)) > 0 ||
			  (length && errno == EPIPE))) {
		record[max64(length, 0)] = '\0';
		found = strstr(record, "Undervoltage detected") ||
			strstr(record, "Under-voltage detected");
	}
	close(fd);
	return found;
}

static struct finding undervoltage(enum grade grade, const char *when)
{
	return (struct finding){ grade, must_format("the Pi %s, which lowers its clock", when),
				 must_format("use a stronger power supply and a shorter cable") };
}

struct finding check_pi_firmware(const struct patient *patient)
{
	if (!patient->is_pi)
		return (struct finding){ GRADE_SKIPPED, must_format("this is not a Raspberry Pi"),
					 NULL };

	int64_t heat = sysfile_number(
		sysfile_read(patient->root, "/sys/class/thermal/thermal_zone0/temp"), 0);
	int earlier = was_undervolted(patient);

	if (is_undervolted(patient))
		return undervoltage(GRADE_FAIL, "is undervolted");
	if (heat >= THROTTLING_MILLIDEGREES)
		return (struct finding){ GRADE_FAIL,
					 must_format(
						 "the Pi is too hot (%d C), which lowers its clock",
						 (int)(heat / 1000)),
					 must_format("fit a heat sink or a fan") };
	if (earlier == UNREADABLE)
		return (struct finding){ GRADE_SKIPPED,
					 must_format("the Pi's power and heat are good now; only "
						     "root can read their record"),
					 must_format("sudo tactus doctor") };
	if (earlier)
		return undervoltage(GRADE_WARN, "has been undervolted since boot");
	return finding_ok(must_format(
		"the kernel's log shows no undervoltage, and the Pi is not too hot now"));
}
