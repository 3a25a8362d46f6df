#include "tools/cli/doctor/cure.h"

#include <stdio.h>
#include <string.h>

#include "executive/host/cpu.h"

#define PI_GOVERNOR_RULE "udev/rules.d/60-ondemand-governor.rules"

static bool has_file(const struct patient *patient, const char *path)
{
	return *sysfile_read(patient->root, "%s", path).s;
}

static bool is_ubuntu(const struct patient *patient)
{
	return strstr(sysfile_read(patient->root, "/etc/os-release").s, "ID=ubuntu");
}

static bool release_has(const struct patient *patient, const char *part)
{
	return strstr(sysfile_read(patient->root, "/proc/sys/kernel/osrelease").s, part);
}

/* Debian's own images for the Pi, and not Raspberry Pi OS. */
static bool is_debian_on_pi(const struct patient *patient)
{
	return patient->is_pi && (release_has(patient, "-arm64") || release_has(patient, "-armmp"));
}

char *cure_by_boot_option(const struct patient *patient, const char *option, const char *value)
{
	/* There each kernel update writes cmdline.txt anew. */
	if (is_debian_on_pi(patient))
		return must_format("add %s=%s to /etc/default/raspi-extra-cmdline, run sudo "
				   "update-initramfs -u, and reboot",
				   option, value);
	if (patient->is_pi)
		return must_format(
			"add %s=%s to the one line of /boot/firmware/cmdline.txt, and reboot",
			option, value);
	return must_format("add %s=%s to GRUB_CMDLINE_LINUX in /etc/default/grub, run sudo "
			   "update-grub, and reboot",
			   option, value);
}

/* One value covers all of the set's CPUs, as the kernel takes only the last. */
char *cure_by_isolating(const struct patient *patient, const char *option, const char *listed)
{
	cpu_set_t now = cpu_parse_list(listed), online = patient_online_cpus(patient);
	char cpus[400] = "";
	int free_count = 0;

	if (CPU_COUNT(&now))
		snprintf(cpus, sizeof(cpus), "%.80s", listed);
	for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
		size_t used = strlen(cpus);

		free_count += CPU_ISSET((size_t)cpu, &online) && !patient_uses_cpu(patient, cpu);
		if (patient_uses_cpu(patient, cpu) && !CPU_ISSET((size_t)cpu, &now))
			snprintf(cpus + used, sizeof(cpus) - used, "%s%d", used ? "," : "", cpu);
	}
	if (!free_count && patient->placement)
		return cure_for_no_spare_cpu(patient);
	if (CPU_COUNT(&now))
		snprintf(cpus + strlen(cpus), sizeof(cpus) - strlen(cpus),
			 ", in place of the old one,");
	return cure_by_boot_option(patient, option, cpus);
}

/* They go to the first row of CPUs that are neither real-time ones nor isolated. */
char *cure_for_interrupts(const struct patient *patient)
{
	cpu_set_t isolated = cpu_isolated(patient->root), online = patient_online_cpus(patient);
	int first = -1, last = -1;
	char cpus[32];

	for (int cpu = 0; cpu <= cpu_last(&online); cpu++) {
		if (!patient_uses_cpu(patient, cpu) && !CPU_ISSET((size_t)cpu, &isolated)) {
			first = first < 0 ? cpu : first;
			last = cpu;
		} else if (first >= 0) {
			break;
		}
	}
	if (first < 0)
		return cure_for_no_spare_cpu(patient);
	if (first == last)
		snprintf(cpus, sizeof(cpus), "%d", first);
	else
		snprintf(cpus, sizeof(cpus), "%d-%d", first, last);
	return cure_by_boot_option(patient, "irqaffinity", cpus);
}

char *cure_for_one_cpu(void)
{
	return must_format("use a machine with two CPUs or more");
}

char *cure_for_no_spare_cpu(const struct patient *patient)
{
	if (!patient->placement || patient_has_one_cpu(patient))
		return cure_for_one_cpu();
	return must_format(
		"leave one CPU out of \"cpus\", for the helper threads and the rest of the system");
}

char *cure_by_sysctl(const char *name, const char *value)
{
	return must_format(
		"echo %s=%s | sudo tee -a /etc/sysctl.d/90-tactus.conf && sudo sysctl --system",
		name, value);
}

char *cure_by_cpu_file(const char *name, const char *folder, int cpu, const char *file,
		       const char *value)
{
	return must_format("echo 'w /sys/%s/cpu%d/%s - - - - %s' | sudo tee -a "
			   "/etc/tmpfiles.d/tactus-%s.conf && "
			   "sudo systemd-tmpfiles --create tactus-%s.conf",
			   folder, cpu, file, value, name, name);
}

/* Its only real-time kernel has 64 bits, which the Pi 1, 2 and first Zero lack. */
static char *cure_for_pi_os(const struct patient *patient)
{
	struct sysfile model = sysfile_read(patient->root, PI_MODEL_FILE);

	if (release_has(patient, "-v6") || strstr(model.s, "Raspberry Pi 2 "))
		return must_format("Raspberry Pi OS has no PREEMPT_RT kernel for this model; use a "
				   "Pi 3, a Zero 2 or a later one");
	return must_format(
		"%ssudo apt install linux-image-rpi-v8-rt, put kernel=kernel8_rt.img in "
		"/boot/firmware/config.txt, and reboot",
		release_has(patient, "-v7") ? "install the 64-bit Raspberry Pi OS; there " : "");
}

char *cure_for_preemption(const struct patient *patient)
{
	if (is_ubuntu(patient))
		return must_format(
			"with Ubuntu Pro attached, sudo pro enable realtime-kernel%s, and reboot",
			patient->is_pi ? " --variant=raspi" : "");
	if (patient->is_pi && !is_debian_on_pi(patient))
		return cure_for_pi_os(patient);
	return must_format("sudo apt install linux-image-rt-%s  # then boot it",
			   release_has(patient, "-armmp") ? "armmp"
			   : release_has(patient, "-686") ? "686-pae"
							  : "$(dpkg --print-architecture)");
}

/* Raspberry Pi OS sets its own governor during boot, in one of two ways. */
char *cure_for_governor(const struct patient *patient)
{
	if (has_file(patient, "/usr/lib/" PI_GOVERNOR_RULE))
		return must_format("sed s/ondemand/performance/ /usr/lib/" PI_GOVERNOR_RULE
				   " | sudo tee /etc/" PI_GOVERNOR_RULE "  # then reboot");
	if (has_file(patient, "/etc/init.d/raspi-config"))
		return must_format("echo CPU_DEFAULT_GOVERNOR=performance | sudo tee -a "
				   "/etc/default/cpu_governor  # then reboot");
	return cure_by_boot_option(patient, "cpufreq.default_governor", "performance");
}
