"""Flags, exit statuses and variables that scripts rely on, for the commands that start no run."""
import json
import os
import pty
import socket
import subprocess
import unittest

import harness
from harness import Trace, task
from release import for_each_release, read_json, restore_runtime_folder

MS = 1_000_000


@for_each_release
class Flags:
    @classmethod
    def cases(cls, release):
        for command, flags in read_json(release / "recorded/flags.json").items():
            for flag in ["--help", "-h", "--version", *flags]:
                yield cls.accepted, f"{command} {flag}"

    def status_of(self, *words):
        return self.start(*words).wait()

    def accepted(self, line):
        """Options are read from left to right, so --version is reached only past a known one."""
        *command, flag = line.split()
        flags = read_json(self.release / "recorded/flags.json")[" ".join(command)]
        value = ["1"] if flags.get(flag) else []
        self.assertEqual(self.status_of(*command, flag, *value, "--version"), 0)

    def test_an_unknown_flag_is_not_accepted_that_way(self):
        self.assertEqual(self.status_of("tactus", "check", "--no-such-flag", "--version"), 2)

    def test_the_version(self):
        self.assertRegex(self.tactus("--version").stdout, r"^tactus \d+\.\d+")

    def test_the_overview(self):
        self.assertIn("check", self.tactus("--help").stdout)


@for_each_release
class Check:
    def test_a_proof_is_status_0(self):
        self.tactus("check", self.release / "sets/needs_idle_time.json", status=0)

    def test_no_proof_is_status_1(self):
        self.tactus("check", self.release / "sets/overloaded.json", status=1)

    def test_a_bad_file_is_status_2(self):
        self.tactus("check", self.write(task("t", budget=3)), status=2)

    def test_a_missing_file_is_status_2(self):
        self.tactus("check", self.folder / "missing.json", status=2)

    def test_bad_usage_is_status_2(self):
        self.tactus("check", status=2)

    def test_an_unknown_command_is_status_2(self):
        self.tactus("no-such-command", status=2)

    def test_output_that_cannot_be_written_is_status_3(self):
        with open("/dev/full", "w") as full:
            done = subprocess.run([harness.BUILD / "tactus", "check", self.write(task("t"))],
                                  stdout=full, stderr=subprocess.DEVNULL)
        self.assertEqual(done.returncode, 3)

    def verdict(self, file, *words):
        return json.loads(self.tactus("check", self.release / file, "--json", *words,
                                      status=None).stdout)

    def test_policy(self):
        found = self.verdict("sets/needs_idle_time.json", "--policy", "edf")
        self.assertEqual((found["policy"], found["verdict"]), ("edf", "unschedulable"))

    def test_time_limit(self):
        found = self.verdict("sets/needs_idle_time.json", "--time-limit=60s")
        self.assertEqual(found["verdict"], "schedulable")

    def test_unit_and_budget(self):
        found = self.verdict("imports/table.csv", "--unit", "ms", "--budget", "2ms")
        self.assertAlmostEqual(found["utilization"], 1.5 / 10 + 2 / 20)

    def test_tick(self):
        found = self.verdict("imports/ecu.oil", "--tick", "2ms", "--budget", "1ms")
        self.assertEqual(found["hyperperiod_ns"], 40 * MS)


@for_each_release
class Sim:
    """The flags that script faults are in runs/simulations.json, which task_sets_test.py runs."""

    def trace(self, *words, path=None):
        path = path or self.write(task("t"), task("s", None, time_frame="100ms"))
        return Trace(self.tactus("sim", path, "--for", "1s", "--trace", "-", *words).stdout)

    def test_no_violation_is_status_0(self):
        self.tactus("sim", self.write(task("t")), status=0)

    def test_a_violation_is_status_1(self):
        self.tactus("sim", self.write(task("t")), "--inject", "t=forever", status=1)

    def test_for(self):
        self.assertEqual(len(self.trace().of("job", "t")), 10)

    def test_trace_to_a_file(self):
        self.tactus("sim", self.write(task("t")), "--trace", self.folder / "out")
        self.assertEqual(len(Trace((self.folder / "out").read_text()).of("job")), 1)

    def test_policy(self):
        self.assertEqual(self.trace("--policy", "fp", "--time-limit", "60s")[0]["policy"], "fp")

    def test_exec_budget(self):
        self.assertEqual({job["cpu_ns"] for job in self.trace("--exec", "budget").of("job")},
                         {5 * MS})

    def test_exec_random(self):
        self.assertLess(min(job["cpu_ns"] for job in self.trace("--exec", "random").of("job")),
                        5 * MS)

    def test_seed(self):
        first, again, other = (self.trace("--exec", "random", "--seed", seed) for seed in (1, 1, 2))
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)

    def test_arrivals_frame(self):
        self.assertEqual(len(self.trace("--arrivals", "frame").of("job", "s")), 10)

    def test_arrivals_random(self):
        self.assertLess(len(self.trace("--arrivals", "random").of("job", "s")), 10)

    def test_the_flags_of_an_import(self):
        trace = self.trace("--unit", "ms", "--tick", "2ms", "--budget", "3ms",
                           path=self.release / "imports/ecu.oil")
        self.assertEqual([(t["period_ns"], t["budget_ns"]) for t in trace[0]["tasks"]],
                         [(40 * MS, 3 * MS)])


@for_each_release
class Files:
    def report(self, *words):
        trace = self.folder / "run.jsonl"
        self.tactus("sim", self.write(task("t")), "--trace", trace)
        self.tactus("report", trace, *words)

    def test_report_writes_its_page_beside_the_trace(self):
        self.report()
        self.assertIn("<html", (self.folder / "run.html").read_text())

    def test_report_o(self):
        self.report("-o", self.folder / "page")
        self.assertIn("<html", (self.folder / "page").read_text())

    def test_a_report_of_no_trace_is_status_2(self):
        self.tactus("report", self.write(task("t")), status=2)

    def test_new_makes_a_folder_with_a_proven_set(self):
        self.tactus("new", "blink", cwd=self.folder)
        self.tactus("check", self.folder / "blink/blink.json")

    def doctor(self, *words, status):
        """Examines a made-up host with CPUs 0 to 6."""
        cpus = self.folder / "host/sys/devices/system/cpu"
        cpus.mkdir(parents=True)
        (cpus / "online").write_text("0-6\n")
        return self.tactus("doctor", "--root", self.folder / "host", *words, status=status)

    def test_doctor_root(self):
        self.assertEqual(json.loads(self.doctor("--json", status=0).stdout)["cpu"], 6)

    def test_a_failed_check_of_doctor_is_status_1(self):
        self.doctor(self.write(task("t"), cpu=7), status=1)


@for_each_release
class NoRunningSet:
    @classmethod
    def cases(cls, release):
        for line in ["status plant", "tail plant --no-follow", "port plant", "activate plant pedal",
                     "reload plant"]:
            yield cls.status_2, line

    def status_2(self, line):
        self.tactus(*line.split(), status=2)


def may_mount():
    return subprocess.run(["unshare", "-Urm", "true"], capture_output=True).returncode == 0


@for_each_release
class Readers:
    """They read the channel of the recorded run."""

    def setUp(self):
        super().setUp()
        restore_runtime_folder(self.release, self.runtime)

    def tailed(self, key, *words):
        done = self.tactus("tail", "--json", "--no-follow", *words)
        return {record[key] for record in Trace(done.stdout) if record["event"] != "lost"}

    def test_tail_task(self):
        self.assertEqual(self.tailed("task", "--task", "hog", "--task", "wild"), {"hog", "wild"})

    def test_tail_kind(self):
        self.assertEqual(self.tailed("event", "--kind", "crash", "--kind", "end"), {"crash", "end"})

    def test_tail_level(self):
        self.assertEqual(self.tailed("task", "--level", "C"), {"tick", "pedal"})

    def test_port_prints_one_bare_value(self):
        self.assertEqual(self.tactus("port", "plant", "speeds").stdout, "0.25,-1.5\n")

    def test_xdg_runtime_dir(self):
        restore_runtime_folder(self.release, self.folder_named("tactus"))
        del self.env["TACTUS_RUNTIME_DIR"]
        self.env["XDG_RUNTIME_DIR"] = str(self.folder)
        self.assertEqual(self.tactus("port", "plant", "gear").stdout, "-3\n")

    def folder_named(self, name):
        (self.folder / name).mkdir(parents=True)
        return self.folder / name

    def tail_on_a_terminal(self, **variables):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        subprocess.run([harness.BUILD / "tactus", "tail", "--no-follow", "--kind", "stuck"],
                       stdout=theirs, check=True, env={**self.env, "TERM": "xterm", **variables})
        text = b""
        while b"deaf" not in text:
            text += os.read(ours, 9999)
        return text

    def test_a_terminal_gets_colour(self):
        self.assertIn(b"\x1b[", self.tail_on_a_terminal(NO_COLOR=""))

    def test_no_color(self):
        self.assertNotIn(b"\x1b[", self.tail_on_a_terminal(NO_COLOR="1"))

    def monitor(self, *words):
        monitor = self.start("tactus-monitor", "--json", *words)
        self.await_output(monitor, '"end"')
        monitor.terminate()
        self.assertEqual(monitor.wait(), 0)

    def test_monitor_log_size(self):
        self.monitor("--log", self.folder / "events", "--log-size", "8K")
        sizes = [(self.folder / name).stat().st_size for name in ["events", "events.1"]]
        self.assertLessEqual(sum(sizes), 8192)

    def test_monitor_recordings_size(self):
        self.monitor("--recordings", self.folder / "flights", "--recordings-size", "4K")
        [recording] = (self.folder / "flights").glob("*-plant.flight.jsonl")
        self.assertLessEqual(recording.stat().st_size, 4096)

    @unittest.skipUnless(may_mount(), "no mount namespaces")
    def test_monitor_journal_with_the_flags_of_its_unit(self):
        # In a mount namespace, a socket of the test's own stands in for journald's.
        journal = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        journal.bind(str(self.folder_named("run/systemd/journal") / "socket"))
        journal.settimeout(60)
        monitor = subprocess.Popen(
            ["unshare", "-Urm", "sh", "-c", 'mount --bind run /run && exec "$@"', "sh",
             harness.BUILD.resolve() / "tactus-monitor", "--journal", "--state", "state",
             "--metrics", "tactus.prom", "--log", "events.jsonl", "--recordings", "flights"],
            cwd=self.folder, env=self.env, stdout=subprocess.DEVNULL)
        self.addCleanup(monitor.wait)
        self.addCleanup(monitor.kill)
        fields = {}
        while fields.get("TACTUS_TASK") != "victim":
            fields = dict(line.split("=", 1) for line in journal.recv(99999).decode().splitlines())
        names = ["SET", "EVENT", "LEVEL", "JOB", "CAUSE", "CULPRIT"]
        self.assertEqual([fields[f"TACTUS_{name}"] for name in names],
                         ["plant", "deadline_miss", "QM", "0", "blocked", "waiter"])
        self.assertEqual(json.loads(fields["TACTUS_JSON"])["resource"], "gate")


harness.main()
