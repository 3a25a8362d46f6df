"""`tactus doctor`, on trees that hosts/record took from two virtual machines, and on this host.

No Raspberry Pi was recorded: its files are written here, on top of the PREEMPT_RT machine's.
"""
import json
import os
import pathlib
import shutil
import unittest

import harness
from harness import task

HOSTS = pathlib.Path(__file__).parent / "hosts"
CPU = "/sys/devices/system/cpu/cpu1"
PI = {"/sys/firmware/devicetree/base/model": "Raspberry Pi 4 Model B Rev 1.4\0"}
VOLTS = {"/sys/class/hwmon/hwmon0/name": "cpu_thermal", "/sys/class/hwmon/hwmon1/name": "rpi_volt"}
RELEASE = "/proc/sys/kernel/osrelease"
PLAIN = {"/proc/version": "Linux version 6.1.0 #1 SMP PREEMPT Debian", "/sys/kernel/realtime": ""}
OWN_CPUS = "/sys/fs/cgroup/system.slice/kernel-command-line.service/cpuset.cpus.effective"
USER = {"/proc/self/status": "CapEff:\t0000000000000000"}


class Doctor(harness.Case):
    def examine(self, host, changes={}, *words):
        files, root = {}, self.folder / "root"
        for line in (HOSTS / f"{host}.txt").read_text().splitlines():
            path, text = line.split("\t", 1)
            files[path] = files.get(path, "") + text + "\n"
        shutil.rmtree(root, ignore_errors=True)
        for path, text in {**files, **changes}.items():
            (root / path[1:]).parent.mkdir(parents=True, exist_ok=True)
            (root / path[1:]).write_text(text)
        done = self.tactus("doctor", "--json", "--root", root, *words, status=None)
        found = {e["check"]: f"{e['status']}: {e['finding']}; {e['cure']}" for e in json.loads(done.stdout)["checks"] if e["status"] in ("warn", "fail")}
        self.assertEqual(done.returncode, int(any(text.startswith("fail") for text in found.values())))
        self.assertFalse(any(text.endswith("; None") for text in found.values()))
        return found

    def test_each_cpu_of_a_set_is_examined(self):
        four = {"/sys/devices/system/cpu/online": "0-3", OWN_CPUS: "0-3", "/sys/fs/cgroup/cpuset.cpus.effective": "0-3",
                "/sys/fs/cgroup/system.slice/cpuset.cpus.effective": "0-3"}
        found = self.examine("preempt-rt-vm", four, self.write(task("a"), task("b", budget="99ms", cpu=3), cpus=[1, 2, 3]))
        self.assertRegex(found["isolation"], "CPU 3; add isolcpus=1,2,3, in place")
        self.assertIn("up to 99.0%", found["throttling"])
        found = self.examine("preempt-rt-vm", {}, self.write(task("a"), cpus=[0, 1]))
        self.assertRegex(found["cpuset"], 'leaves no CPU.*leave one CPU out of "cpus"')

    def test_a_tuned_host_has_no_finding(self):
        self.assertEqual(self.examine("preempt-rt-vm"), {})

    def test_an_ordinary_host(self):
        found = self.examine("plain-vm")
        self.assertEqual(list(found), ["preemption", "isolation", "irq_affinity", "fair_server", "runtime_folder"])
        self.assertIn("add isolcpus=1 to GRUB_CMDLINE_LINUX", found["isolation"])

    def test_each_fault_is_named_with_its_cure(self):
        limits = "Max realtime priority  99  99\nMax locked memory  unlimited  unlimited  bytes\nMax realtime timeout  200000  200000  us"
        busy = self.write(task("t", budget="97ms"))
        for changes, words, check, pattern in [
            ({f"{CPU}/cpufreq/scaling_governor": "ondemand"}, [], "governor", "warn.*ondemand.*cpufreq.default_governor=performance"),
            ({f"{CPU}/cpuidle/state0/latency": "0", f"{CPU}/cpuidle/state1/latency": "890"}, [], "idle_states", "warn.*890 us"),
            ({"/proc/irq/77/smp_affinity_list": "0-3"}, [], "irq_affinity", "1 IRQ .*77.*irqaffinity=0"),
            ({}, [busy], "throttling", r"fail.*97.0%.*sched_rt_runtime_us=-1"),
            ({"/proc/sys/kernel/osrelease": "6.12.3", "/proc/sys/kernel/sched_rt_runtime_us": "-1"}, [busy], "fair_server", "fail.*fair_server/cpu1/runtime"),
            ({"/sys/fs/cgroup/system.slice/kernel-command-line.service/cpuset.cpus.effective": "0"}, [], "cpuset", 'fail.*"cpu": 0'),
            ({"/proc/self/cgroup": "3:cpu,cpuacct:/box", "/sys/fs/cgroup/cpu/box/cpu.rt_runtime_us": "0"}, [], "cgroup", "fail.*/box has no real-time share"),
            ({"/proc/self/cgroup": "0::/box", "/sys/fs/cgroup/box/cpu.weight": "100", "/proc/sys/kernel/osrelease": "5.4",
              "/boot/config-5.4": "CONFIG_RT_GROUP_SCHED=y\n"}, [], "cgroup", "fail.*RT_GROUP_SCHED"),
            ({**USER, "/proc/sys/kernel/perf_event_paranoid": "2"}, [], "limits", "fail.*rtprio 99"),
            ({"/proc/self/limits": limits}, [], "limits", "warn.*RLIMIT_RTTIME"),
            ({**PI, **VOLTS, "/sys/class/hwmon/hwmon1/in0_lcrit_alarm": "1"}, [], "pi_firmware", "fail: the Pi is undervolted"),
            ({**PI, "/dev/kmsg": "2,400,9000,-;hwmon hwmon1: Undervoltage detected!\n"}, [], "pi_firmware", "warn: the Pi has been undervolted"),
            ({**PI, "/sys/class/thermal/thermal_zone0/temp": "82300"}, [], "pi_firmware", "fail: the Pi is too hot"),
            ({**PI, **VOLTS, "/sys/class/hwmon/hwmon1/in0_lcrit_alarm": "0", "/dev/kmsg": "6,1,0,-;Booting\n", "/sys/devices/system/cpu/isolated": ""}, [], "isolation", "/boot/firmware/cmdline.txt"),
        ]:
            found = self.examine("preempt-rt-vm", changes, *words)
            self.assertEqual(list(found), [check], changes)
            self.assertRegex(found[check], pattern)
        self.assertIn("cpuset", self.examine("preempt-rt-vm", {}, self.write(task("t"), cpu=5000)))
        self.assertIn("name a folder", self.tactus("doctor", "--root", self.folder / "none", status=2).stderr)

    def test_perf_event_is_judged_for_the_service_and_not_advised_on_preempt_rt(self):
        self.assertRegex(self.examine("preempt-rt-vm", PLAIN)["perf_event"], "forbidden to the service.*paranoid=2.*/etc/sysctl.d/")
        self.assertNotIn("perf_event", self.examine("preempt-rt-vm", USER))

    def test_from_6_12_only_a_kernel_with_rt_groups_throttles(self):
        busy = self.write(task("t", budget="97ms"))
        for release, config, throttles in [("6.11.9", "", True), ("6.12.3", "", False), ("7.0.1", "# CONFIG_RT_GROUP_SCHED is not set\n", False),
                                           ("6.12.3", "CONFIG_RT_GROUP_SCHED=y\n", True)]:
            found = self.examine("preempt-rt-vm", {RELEASE: release, f"/boot/config-{release}": config}, busy)
            self.assertEqual("throttling" in found, throttles, (release, config))

    def test_a_cpuset_partition_isolates(self):
        unisolated = {"/sys/devices/system/cpu/isolated": ""}
        for partition in [{"/sys/fs/cgroup/cpuset.cpus.isolated": "1"},
                          {"/sys/fs/cgroup/rt.slice/cpuset.cpus.partition": "isolated", "/sys/fs/cgroup/rt.slice/cpuset.cpus.effective": "1"}]:
            self.assertEqual(self.examine("preempt-rt-vm", {**unisolated, **partition}), {})
            outside = self.examine("preempt-rt-vm", {**unisolated, **partition, "/sys/fs/cgroup/cpuset.cpus.effective": "0"})
            self.assertRegex(outside["cpuset"], "fail.*inside the cpuset partition")
        invalid = {"/sys/fs/cgroup/rt.slice/cpuset.cpus.partition": "isolated invalid (Cpu list not exclusive)", "/sys/fs/cgroup/rt.slice/cpuset.cpus.effective": "1"}
        self.assertIn("isolation", self.examine("preempt-rt-vm", {**unisolated, **invalid}))

    def test_a_cpuset_is_given_cpus_for_the_helper_threads_too(self):
        for changes, pattern in [({OWN_CPUS: "0"}, "fail.*AllowedCPUs=0,1$"), ({OWN_CPUS: "1"}, "warn.*AllowedCPUs=0-1$"),
                                 ({"/sys/fs/cgroup/system.slice/cpuset.cpus.effective": "0"}, "fail.*AllowedCPUs=0,1$"),
                                 ({"/proc/self/cgroup": "0::/user.slice", "/sys/fs/cgroup/system.slice/cpuset.cpus.effective": "0"}, "warn.*Slice=.*AllowedCPUs=0,1$")]:
            self.assertRegex(self.examine("preempt-rt-vm", changes)["cpuset"], pattern)

    def test_boot_options_fit_the_hosts_cpus(self):
        four = {"/sys/devices/system/cpu/online": "0-3", OWN_CPUS: "0-3", "/proc/irq/77/smp_affinity_list": "0-3",
                "/sys/devices/system/cpu/isolated": "2", "/sys/devices/system/cpu/nohz_full": "(null)"}
        found = self.examine("preempt-rt-vm", four, self.write(task("t"), cpu=3))
        self.assertIn("add isolcpus=2,3, in place of the old one, to", found["isolation"])
        self.assertIn("add nohz_full=3 to", found["nohz_full"])
        self.assertIn("add irqaffinity=0-1 to", found["irq_affinity"])

    def test_a_listed_cpu_that_is_missing_fails_once(self):
        found = self.examine("preempt-rt-vm", {}, self.write(task("t"), cpus=[1, 7]))
        self.assertEqual(list(found), ["cpuset"])
        self.assertRegex(found["cpuset"], "fail.*CPU 7 is not among")

    def test_one_cpu_is_not_told_to_starve_itself(self):
        found = self.examine("plain-vm", {"/sys/devices/system/cpu/online": "0", "/sys/devices/system/cpu/nohz_full": ""})
        self.assertNotIn("nohz_full", found)
        for check in "isolation", "fair_server":
            self.assertIn("use a machine with two CPUs", found[check])

    def test_each_system_gets_its_own_kernel_package(self):
        ubuntu = {"/etc/os-release": 'NAME="Ubuntu"\nID=ubuntu\n'}
        for changes, part in [({RELEASE: "6.1.0-30-armmp"}, "linux-image-rt-armmp  #"), ({RELEASE: "6.1.0-30-amd64"}, "linux-image-rt-$(dpkg"),
                              ({**PI, RELEASE: "6.12.47+rpt-rpi-v8"}, "; sudo apt install linux-image-rpi-v8-rt"),
                              ({**PI, RELEASE: "6.6.51+rpt-rpi-v7l"}, "install the 64-bit"), ({**PI, RELEASE: "6.6.51+rpt-rpi-v6"}, "has no PREEMPT_RT kernel"),
                              ({**PI, RELEASE: "6.1.0-30-arm64"}, "linux-image-rt-$(dpkg"), (ubuntu, "pro enable realtime-kernel,"), ({**PI, **ubuntu}, "--variant=raspi")]:
            self.assertIn(part, self.examine("preempt-rt-vm", {**PLAIN, **changes})["preemption"])

    def test_the_governor_is_set_where_the_system_would_undo_it(self):
        for path, part in [("/usr/lib/udev/rules.d/60-ondemand-governor.rules", "tee /etc/udev/rules.d/60-ondemand"), ("/etc/init.d/raspi-config", "/etc/default/cpu_governor")]:
            self.assertIn(part, self.examine("preempt-rt-vm", {**PI, f"{CPU}/cpufreq/scaling_governor": "ondemand", path: "#"})["governor"])

    def test_no_cure_is_lost_at_a_reboot(self):
        changes = {RELEASE: "6.12.3", "/sys/fs/cgroup/cpu/cpu.rt_runtime_us": "0", "/proc/sys/kernel/perf_event_paranoid": "3",
                   f"{CPU}/cpufreq/scaling_governor": "ondemand", f"{CPU}/cpuidle/state0/latency": "890"}
        found = self.examine("plain-vm", changes, self.write(task("t", budget="97ms")))
        self.assertEqual(len(found), 10)
        for text in found.values():
            self.assertRegex(text, "/etc/|apt install")

    @unittest.skipIf(os.geteuid(), "only root has rights to give up")
    def test_root_measures_without_the_capabilities_that_the_service_lacks(self):
        doctor = self.start("tactus", "doctor")
        self.eventually(lambda: "tactusd" in harness.children_of(doctor.pid), "the measurement")
        status = pathlib.Path(f"/proc/{harness.children_of(doctor.pid)['tactusd']}/status").read_text()
        doctor.wait()
        perfmon_and_sys_admin = 1 << 38 | 1 << 21
        self.assertEqual(int(status.split("CapEff:")[1].split()[0], 16) & perfmon_and_sys_admin, 0)
        self.assertEqual("with the service's rights" in doctor.log.read_text(), harness.may_use_fifo())

    @harness.long_running
    def test_it_ends_with_a_line_to_paste_and_changes_nothing(self):
        self.env["TACTUS_RUNTIME_DIR"] += "/new"
        line = self.tactus("doctor", self.write(task("t", "1s", partition="p")), status=None).stdout.splitlines()[-1]
        pasted = json.loads("{" + line + "}")
        self.assertEqual(set(pasted["platform"]), {"overhead", "latency", "handover"})
        self.tactus("check", self.write(task("t", "10s"), **pasted))
        self.assertEqual(list(self.runtime.iterdir()), [])


harness.main()
