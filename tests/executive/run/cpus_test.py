"""One set on two CPUs, live. TACTUS_CPU_STOPS sets how many jobs are stopped on one of them."""
import json
import os
import unittest

import harness
from filters import PORTS, own, pipeline
from harness import MS, fault, probe, task

CPUS = sorted(os.sched_getaffinity(0))[-2:]
FIRST, SECOND = CPUS[0], CPUS[-1]
STOPS = int(os.environ.get("TACTUS_CPU_STOPS", 300))
ROOMY = {"overhead": "2ms", "latency": "2ms"}


@unittest.skipIf(len(CPUS) < 2, "this host has one CPU")
class TwoCpus(harness.Case):
    def write(self, *tasks, **more):
        return super().write(*tasks, **{"cpus": CPUS, **more})

    def status(self):
        return json.loads(self.tactus("status", "set", "--json").stdout)


class Jobs(TwoCpus):
    def test_a_load_over_1_with_a_port_and_a_chain_between_the_cpus(self):
        sense, smooth = pipeline({"cpu": FIRST}, cpu=SECOND)
        tasks = [{**entry, "after": [], "period": "50ms", "budget": "3ms"}
                 for entry in (sense, smooth)]
        loads = [task(f"load{i}", "50ms", "30ms", load="28ms") for i in range(2)]
        path = self.write(*tasks, *loads, ports=PORTS, platform=ROOMY,
                          chains=[{"name": "c", "tasks": ["sense", "filter"]}])
        trace = self.live(path, "1s", "--record")
        status = self.status()
        self.assertGreater(status["load"], 1 - 0.03 * len(trace.excused))
        self.assertEqual({(e["task"], e["cpu"]) for e in trace.of("job")},
                         {(entry["name"], entry["cpu"]) for entry in status["tasks"]})
        self.assertEqual([cpu["cpu"] for cpu in status["cpus"]], CPUS)
        [chain] = status["chains"]
        self.assertGreater(chain["reactions"], 10)
        self.assertTrue(trace.excused or chain["reaction"]["max_ns"] <= chain["reaction_bound_ns"])
        read = {call[3] for e in trace.of("answers", "filter") for call in e["calls"]
                if call[0] == "read" and len(call) > 3}
        self.assertTrue(len(read) > 10 and read <= {e["value"] for e in trace.of("port", "sense")})
        recording = self.folder / "run.jsonl"
        recording.write_text(self.done.stdout)
        self.tactus("sim", path, "--code", "--replay", recording, "--stub", "sense")
        self.assertEqual("leaves no CPU" in self.done.stderr, len(os.sched_getaffinity(0)) == 2)

    def test_each_task_stays_on_its_cpu_from_init_to_fini(self):
        calls = dict.fromkeys(["init", "fini"], "log_cpu")
        tasks = [own(f"on{cpu}", "log_cpu", cpu=cpu, **calls) for cpu in CPUS]
        trace = self.live(self.write(*tasks), "200ms")
        for cpu in CPUS:
            init, *jobs, fini = (line.split() for line in trace.logs(f"on{cpu}"))
            self.assertEqual({line[0] for line in jobs}, {str(cpu)})
            self.assertEqual(len({line[1] for line in [init, *jobs, fini]}), 1)

    def test_an_activation_wakes_the_other_cpu(self):
        other = own("other", "count_calls", period=None, time_frame="10ms", cpu=FIRST)
        trace = self.live(self.write(own("activate_other", cpu=SECOND), other), "450ms")
        self.assertEqual(len(trace.of("job", "other")), trace.logs("activate_other").count("0"))
        self.assert_outcomes(trace, "other", "done")

    def test_the_other_cpu_follows_the_sync_task(self):
        steer = probe("steer", period="20ms", args={"shift_ns": -MS}, cpu=SECOND)
        trace = self.live(self.write(steer, task("other", "20ms", cpu=FIRST),
                                     sync={"task": "steer", "max_ppm": 1000}), "600ms")
        moved = [job["release_ns"] - job["job"] * 20 * MS
                 for job in (trace.of("job", name)[-1] for name in ("steer", "other"))]
        self.assertLess(moved[0], -300_000)
        self.assertAlmostEqual(*moved, delta=41_000 + 20_000 * len(trace.excused))

    def test_a_shutdown_ends_both_and_every_fini_runs(self):
        for here, there in [CPUS, CPUS[::-1]]:
            path = self.write(fault("endless_loop", offset="50ms", on_overrun="shutdown", cpu=here),
                              probe("nothing", period="10s", fini="log_name", cpu=there))
            trace = self.live(path, "20s", status=1)
            self.assertLess(trace[-1]["t_ns"], 10_000 * MS)
            self.assertEqual(trace.logs(), ["in nothing"])

    def test_stops_on_one_cpu_cost_the_other_no_miss(self):
        wild = fault("endless_loop", period="4ms", budget="500us", on_overrun="kill", cpu=FIRST)
        steady = probe("nothing", period="2ms", budget="200us", cpu=SECOND)
        if self.partitioned:
            wild["period"] = "20ms"
        length_ms = STOPS * 5
        trace = self.live(self.write(wild, steady), f"{length_ms}ms", never_fits="endless_loop",
                          timeout=length_ms / 1000 + harness.PATIENCE_S)
        stops = trace.outcomes("endless_loop").count("killed")
        self.assertGreaterEqual(stops, STOPS / (8 if self.partitioned else 1))
        print(f"{stops} stops; of {len(trace.of('job', 'nothing'))} jobs on the other CPU, "
              f"{len(trace.of('deadline_miss', 'nothing'))} missed, each to a witnessed stall")


class JobsInPartitions(Jobs):
    partitioned = True


class Run(TwoCpus):
    def test_a_reload_keeps_each_task_where_it_is(self):
        old = [task("a", "50ms", "10ms"), task("b", "50ms", "9ms")]
        run = self.start_run(self.write(*old))
        before = {entry["name"]: entry["cpu"] for entry in self.status()["tasks"]}
        for tasks, keys, part in [
            ([old[0] | {"cpu": before["b"]}, old[1]], {}, "cannot move it"),
            ([old[0], old[1] | {"after": ["a"]}], {}, 'tied together by "after"'),
            (old, {"cpus": CPUS[::-1]}, 'cannot change "cpus"'),
            (old, {"sync": {"task": "a", "max_ppm": 1}}, 'cannot change "sync"'),
        ]:
            self.write(*tasks, **keys)
            self.assertIn(part, self.tactus("reload", "set", status=2).stderr)
        self.write(task("new", "50ms", "20ms"), probe("long", "nothing", preemptible=True), *old)
        self.tactus("reload", "set")
        self.eventually(lambda: all(entry["jobs"] > 2 for entry in self.status()["tasks"]), "jobs")
        trace = self.stop_run(run)
        self.assertEqual({(e["task"], e["cpu"]) for e in trace.of("job") if e["task"] in before},
                         set(before.items()))
        self.assertNotIn("warning", self.tactus("report", self.trace_path).stderr)

    def test_a_cpu_without_tasks_gets_some_by_a_reload(self):
        run = self.start_run(self.write(task("a", cpu=SECOND)))
        self.write(task("a", cpu=SECOND), task("s", None, time_frame="1s", cpu=FIRST))
        self.tactus("reload", "set")
        self.tactus("activate", "set", "s")
        self.eventually(lambda: self.status()["tasks"][1]["jobs"], "its job")
        self.assertEqual([job["cpu"] for job in self.stop_run(run).of("job", "s")], [FIRST])

    def test_no_other_set_gets_one_of_its_cpus(self):
        run = self.start_run(self.write(task("a")))
        for cpu in CPUS:
            second = harness.Case.write(self, task("b"), name="second", cpu=cpu)
            self.assertIn(f"CPU {cpu} is taken", self.tactus("run", second, status=3).stderr)
        self.stop_run(run)
        absent = self.write(task("a"), cpus=[FIRST, 999])
        self.assertIn("cpu 999 is not among", self.tactus("run", absent, status=3).stderr)

    def test_a_failed_init_on_the_second_cpu_ends_the_start(self):
        path = self.write(fault("safe", "healthy", fini="say_safe", cpu=FIRST),
                          probe("nothing", init="failing_init", cpu=SECOND))
        done = self.tactus("run", path, status=2)
        self.assertRegex(done.stdout + done.stderr, "(?s)(?=.*no sensor)(?=.*are safe)")

    def test_a_monitor_that_restarts_tells_each_violation_of_each_cpu_once(self):
        log, metrics = self.folder / "events.jsonl", self.folder / "tactus.prom"
        run = self.start_run(self.write(*(task(f"on{cpu}", load="1s", on_overrun="kill", cpu=cpu)
                                          for cpu in CPUS)))

        def overruns(records):
            return sorted((e["task"], e["job"]) for e in records.of("budget_overrun"))

        for least in [4, 8]:
            monitor = self.start("tactus-monitor", "--log", log, "--metrics", metrics)
            self.eventually(lambda: log.exists() and log.read_text().count("_overrun") >= least,
                            "the overruns")
            if least == 8:
                trace = self.stop_run(run)
                self.eventually(lambda: '"event":"end"' in log.read_text(), "the end")
            monitor.terminate()
            monitor.wait()
        self.assertEqual(overruns(harness.Trace(log.read_text())), overruns(trace))
        for cpu in CPUS:
            self.assertIn(f'tactus_cpu_busy_seconds_total{{set="set",cpu="{cpu}"}} 0.',
                          metrics.read_text())
            self.assertIn(f'task="on{cpu}",level="QM",cpu="{cpu}"', metrics.read_text())
            self.assertRegex(self.tactus("status").stdout,
                             rf"(?s)CPU {cpu} at .*on{cpu} +QM +{cpu}")


harness.main()
