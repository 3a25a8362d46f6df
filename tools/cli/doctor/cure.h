/* Cures that outlast a reboot, in the terms of the host's own system. The caller frees each. */
#pragma once

#include "tools/cli/doctor/doctor.h"

char *cure_by_boot_option(const struct patient *patient, const char *option, const char *value);

/* A boot option that lists the real-time CPU, and those that it lists now. */
char *cure_by_isolating(const struct patient *patient, const char *option, const char *listed);

char *cure_by_sysctl(const char *name, const char *value);

/* Writes the value now and at each boot. The file is /sys/FOLDER/cpuN/FILE; `name` is the cure's.
 */
char *cure_by_cpu_file(const char *name, const char *folder, int cpu, const char *file,
		       const char *value);

char *cure_for_interrupts(const struct patient *patient);
char *cure_for_one_cpu(void);
char *cure_for_no_spare_cpu(const struct patient *patient);
char *cure_for_preemption(const struct patient *patient);
char *cure_for_governor(const struct patient *patient);
