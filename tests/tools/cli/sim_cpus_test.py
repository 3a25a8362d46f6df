"""`sim`, replay and `report` on a set with `cpus`."""
import json

import harness
from filters import PORTS, own, pipeline
from harness import MS, task

HEAVY = {"period": "10ms", "budget": "6ms"}


class OnCpus(harness.Case):
    def simulate(self, *tasks, words=(), length="100ms", status=0, **keys):
        self.path, self.trace = self.write(*tasks, cpus=[2, 3], **keys), self.folder / "run.jsonl"
        self.done = self.tactus("sim", self.path, "--for", length, "--trace", self.trace, *words,
                                status=status)
        return self.whole(harness.Trace(self.trace.read_text()))


class Sim(OnCpus):
    def test_jobs_of_two_cpus_run_at_once(self):
        trace = self.simulate(task("a", **HEAVY, cpu=3), task("b", **HEAVY, preemptible=True))
        self.assertEqual(trace[0]["cpus"], [2, 3])
        self.assertEqual({(e["event"], e["task"], e["cpu"], e["start_ns"] % (10 * MS))
                          for e in trace[1:-1]},
                         {("job", "a", 3, 0), ("job", "b", 2, 0), ("slice", "b", 2, 0)})
        self.assertRegex(self.done.stdout, r"\nb +###\.\..*\nCPU 2 idle +\.\.\.II.*\n\na +###")

    def test_a_runaway_harms_only_its_own_cpu(self):
        trace = self.simulate(task("wild", cpu=2, criticality="D"), task("near", "10ms", cpu=2),
                              task("far", "10ms", cpu=3), status=1,
                              words=["--inject", "wild=forever"])
        self.assertEqual({e["task"] for e in trace.of("deadline_miss")}, {"near"})

    def test_a_shutdown_ends_every_cpu(self):
        wild = task("wild", "10ms", "1ms", on_overrun="shutdown", cpu=2)
        for keys, outcome, end_ms in [({}, "done", 50), ({"preemptible": True}, "killed", 21)]:
            trace = self.simulate(wild, task("long", "100ms", "50ms", cpu=3, **keys), length="1s",
                                  words=["--inject", "wild@2=forever"], status=1)
            self.assertEqual((trace.outcomes("long"), trace[-1]["t_ns"]), ([outcome], end_ms * MS))

    def test_the_other_cpu_follows_the_sync_task_at_its_limit(self):
        for ppm in [1000, -1000]:
            for other in [task("b", "20ms", "15ms", preemptible=True), task("b", "500us", "400us")]:
                trace = self.simulate(task("a", "1ms", "800us"), other, length="4s",
                                      sync={"task": "a", "max_ppm": 1000}, words=[f"--drift={ppm}"])
                last = trace.of("job", "b")[-1]
                moved_ns = last["release_ns"] - last["job"] * trace[0]["tasks"][1]["period_ns"]
                self.assertAlmostEqual(moved_ns, last["release_ns"] * ppm / 1e6, delta=40_000)

    def test_a_chain_is_measured_by_when_its_jobs_start(self):
        """The reader starts just before each value comes, and ends after it."""
        self.simulate(task("a", "10ms", "2ms", cpu=2), task("b", **HEAVY, offset="1ms", cpu=3),
                      chains=[{"name": "c", "tasks": ["a", "b"]}])
        self.assertRegex(self.done.stdout, r"\nc +\d+ +0 +27 ms +27 ms +31 ms")

    def test_any_policy(self):
        self.simulate(task("a", **HEAVY), task("b", **HEAVY), words=["--policy", "edf"])


class Code(OnCpus):
    def test_an_activation_crosses_at_once(self):
        long = task("long", "100ms", "50ms", preemptible=True, cpu=3)
        other = own("other", "count_calls", period=None, time_frame="10ms", budget="1ms", cpu=3)
        trace = self.simulate(own("activate_other", period="40ms", offset="7ms", cpu=2),
                              other, long,
                              words=["--code"])
        self.assertEqual([e["start_ns"] for e in trace.of("job", "other")],
                         [7 * MS, 47 * MS, 87 * MS])

    def test_a_recording_replays_until_the_code_changes(self):
        def apart(**keys):
            sense, smooth = pipeline({"cpu": 2}, cpu=3, **keys)
            return {**sense, "period": "3ms"}, {**smooth, "after": [], "budget": "8ms"}

        self.simulate(*apart(), ports=PORTS,
                      words=["--code", "--record", "--exec", "random", "--set", "gain=1"])
        replay = ["--code", "--replay", self.trace, "--stub", "sense"]
        self.assertIn("no difference in 10 jobs", self.tactus("sim", self.path, *replay).stdout)
        self.write(*apart(args={"more_gain": 0.01, "from_job": 4}), ports=PORTS, cpus=[2, 3])
        self.assertIn("filter, job 4", self.tactus("sim", self.path, *replay, status=1).stdout)


class Report(OnCpus):
    def test_perfetto_has_a_process_for_each_cpu(self):
        self.simulate(task("a", **HEAVY, cpu=3), task("b", **HEAVY))
        events = json.loads(self.tactus("report", self.trace, "--perfetto", "-").stdout)
        names = {e["pid"]: e["args"]["name"] for e in events["traceEvents"]
                 if e["name"] == "process_name"}
        self.assertEqual({(e["name"], names[e["pid"]]) for e in events["traceEvents"]
                          if e["ph"] == "X"}, {("a", "set on CPU 3"), ("b", "set on CPU 2")})

    def test_the_page_judges_the_tasks_where_they_ran(self):
        self.simulate(task("a", **HEAVY), task("b", **HEAVY))
        self.assertIn('"verdict":"schedulable"',
                      self.tactus("report", self.trace, "-o", "-").stdout)

    def test_a_task_on_an_unknown_cpu_is_damage(self):
        self.simulate(task("a"))
        self.trace.write_text(self.trace.read_text().replace('"cpus":[2,3]', '"cpus":[4,3]'))
        self.assertIn("is damaged", self.tactus("report", self.trace, status=2).stderr)


harness.main()
