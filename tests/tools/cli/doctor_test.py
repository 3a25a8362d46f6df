"""`tactus doctor`, on trees that hosts/record took from two virtual machines, and on this host.

No Raspberry Pi was recorded: its files are written here, on top of the PREEMPT_RT machine's.
"""
import json
import pathlib
import shutil

import harness
from harness import task

HOSTS = pathlib.Path(__file__).parent / "hosts"
CPU = "/sys/devices/system/cpu/cpu1"
PI = {"/sys/firmware/devicetree/base/model": "Raspberry Pi 4 Model B Rev 1.4\0"}
FLAGS = "/sys/devices/platform/soc/soc:firmware/get_throttled"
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

    def test_a_tuned_host_has_no_finding(self):
        self.assertEqual(self.examine("preempt-rt-vm"), {})

    def test_an_ordinary_host(self):
        found = self.examine("plain-vm")
        self.assertEqual(list(found), ["preemption", "isolation", "nohz_full", "irq_affinity", "fair_server", "runtime_folder"])
        self.assertIn("add isolcpus=1 to GRUB_CMDLINE_LINUX", found["isolation"])

    def test_each_fault_is_named_with_its_cure(self):
        limits = "Max realtime priority  99  99\nMax locked memory  unlimited  unlimited  bytes\nMax realtime timeout  200000  200000  us"
        busy = self.write(task("t", budget="97ms"))
        for changes, words, check, pattern in [
            ({f"{CPU}/cpufreq/scaling_governor": "ondemand"}, [], "governor", "warn.*ondemand.*echo performance"),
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
            ({**USER, "/proc/self/limits": limits.replace("200000", "unlimited")}, [], "perf_event", "perf_event_paranoid=2"),
            ({**PI, FLAGS: "50005"}, [], "pi_firmware", "fail: the Pi is undervolted"), ({**PI, FLAGS: "80000"}, [], "pi_firmware", "warn: the Pi has been too hot"),
            ({**PI, FLAGS: "0", "/sys/devices/system/cpu/isolated": ""}, [], "isolation", "/boot/firmware/cmdline.txt"),
        ]:
            found = self.examine("preempt-rt-vm", changes, *words)
            self.assertEqual(list(found), [check], changes)
            self.assertRegex(found[check], pattern)
        self.assertIn("cpuset", self.examine("preempt-rt-vm", {}, self.write(task("t"), cpu=5000)))
        self.assertIn("name a folder", self.tactus("doctor", "--root", self.folder / "none", status=2).stderr)

    def test_it_ends_with_a_line_to_paste_and_changes_nothing(self):
        self.env["TACTUS_RUNTIME_DIR"] += "/new"
        line = self.tactus("doctor", self.write(task("t", "1s", partition="p")), status=None).stdout.splitlines()[-1]
        pasted = json.loads("{" + line + "}")
        self.assertEqual(set(pasted["platform"]), {"overhead", "latency", "handover"})
        self.tactus("check", self.write(task("t", "10s"), **pasted))
        self.assertEqual(list(self.runtime.iterdir()), [])


harness.main()
