"""`run --record`, and what reads its values. TACTUS_DEMO_SECONDS sets how long the demo runs."""
import csv
import json
import os
import re
import signal
import subprocess
import time

import harness
from filters import PORTS, pipeline, waves
from harness import BUILD, SOURCE

SECONDS = int(os.environ.get("TACTUS_DEMO_SECONDS", 3))


class Record(harness.Case):
    def test_each_value_is_in_the_trace_and_the_run_replays(self):
        path = self.write(*pipeline(args={"aborts_in": 5}), ports=PORTS)
        run = self.start_run(path, "--record")
        self.tactus("port", "set", "gain", "0.25")
        self.eventually(lambda: '"job":30,' in self.trace_path.read_text(), "some jobs")
        trace = self.stop_run(run, misses={"filter": {"restart"}})
        ended = [(e["task"], e["job"]) for e in trace.of("job") if e["outcome"] in ("done", "late")]
        self.assertEqual([(e["task"], e["job"]) for e in trace.of("port") if "job" in e], ended)
        self.assertEqual([(e["port"], e["value"]) for e in trace.of("port") if "task" not in e],
                         [("gain", 0.25)])
        self.assertEqual(trace.of("port")[-1]["value"], [0, 0, "-inf"])
        self.tactus("sim", path, "--code", "--replay", self.trace_path, "--stub", "sense")


class RecordInPartitions(Record):
    partitioned = True


class Readers(harness.Case):
    @harness.long_running
    def test_a_reader_that_falls_behind_counts_exactly_what_it_lost(self):
        task, ports = waves(100)
        run = self.start_run(self.write({**task, "on_overrun": "report"}, ports=ports), "--record")
        run.send_signal(signal.SIGSTOP)
        self.eventually(lambda: self.jobs() > 4500, "the ring to go round")
        os.kill(harness.children_of(run.pid)["tactusd"], signal.SIGTERM)
        run.send_signal(signal.SIGCONT)
        self.assertEqual(run.wait(harness.PATIENCE_S), 0)
        text = self.trace_path.read_text()
        lost = sum(map(int, re.findall(r'"event":"lost".*"count":(\d+)', text)))
        self.assertGreater(lost, 0)
        self.assertEqual(text.count('"event":"port"') + lost,
                         100 * len(re.findall('"outcome":"(done|late)"', text)))

    def jobs(self):
        time.sleep(0.2)
        return json.loads(self.tactus("status", "--json").stdout)["tasks"][0]["jobs"]

    def follow(self, run_words, *words):
        self.start_run(self.write(*pipeline(), ports=PORTS), *run_words)
        follower = self.start("tactus", "port", "set", *words, "--follow")
        self.eventually(lambda: follower.log.read_text().count("\n") > 20, "some values")
        follower.terminate()
        self.assertEqual(follower.wait(harness.PATIENCE_S), 0)
        return [line for line in follower.log.read_text().splitlines() if "warning" not in line]

    def test_follow_writes_csv(self):
        heading, *rows = csv.reader(self.follow([], "smooth"))
        self.assertEqual(heading, ["time_s", "smooth[0]", "smooth[1]", "smooth[2]"])
        times = [float(row[0]) for row in rows]
        self.assertEqual(times, sorted(set(times)))

    def test_follow_gives_every_value_of_a_recorded_run(self):
        followed = list(map(json.loads, self.follow(["--record"], "--json")))
        last = f'"t_ns":{followed[-1]["t_ns"]},'
        self.eventually(lambda: last in self.trace_path.read_text(), "the trace")
        traced = harness.Trace(self.trace_path.read_text().rpartition("\n")[0]).of("port")
        self.assertEqual(followed, [{key: e[key] for key in followed[0]} for e in traced
                                    if followed[0]["t_ns"] <= e["t_ns"] <= followed[-1]["t_ns"]])

    def test_the_flight_recorder_keeps_the_values_around_a_violation(self):
        flights = self.folder / "flights"
        self.start("tactus-monitor", "--recordings", flights)
        self.start_run(self.write(*pipeline(args={"aborts_in": 30}), ports=PORTS), "--record")
        self.eventually(lambda: list(flights.glob("*.jsonl")), "the recording")
        recording = next(flights.glob("*.jsonl"))
        trace = harness.Trace(recording.read_text())
        moment_ns = next(e["t_ns"] for e in trace if e["event"] in ("crash", "deadline_miss"))
        times = [e["t_ns"] for e in trace.of("port")]
        self.assertTrue(min(times) < moment_ns < max(times))
        self.assertIn("raw", self.tactus("report", recording, "--csv", "-").stdout)


class Demo(harness.Case):
    @harness.needs("cc")
    @harness.long_running
    def test_it_replays_with_no_difference_until_a_gain_is_changed(self):
        path, trace = BUILD / "examples/pendulum.json", self.folder / "demo.jsonl"
        patience = {"timeout": SECONDS + harness.PATIENCE_S}
        document = json.loads(path.read_text())
        for task in document["tasks"]:
            task["library"] = str(self.folder / "libpendulum.so")
            if task["period"] == "1ms":  # a job that a stall stops halfway would not replay
                task["on_overrun"] = "report"
        path = self.write(*document.pop("tasks"), **document)
        source = (SOURCE / "examples/pendulum.c").read_text()
        self.build(source)
        self.tactus("run", path, "--record", "--for", f"{SECONDS}s", "--trace", trace, **patience)
        self.assertIn('"event":"restart"', trace.read_text())
        print(self.tactus("sim", path, "--code", "--replay", trace, **patience).stdout)
        self.build(source.replace("rod.speed += 0.1 *", "rod.speed += 0.101 *"))
        told = self.tactus("sim", path, "--code", "--replay", trace, status=1).stdout
        print(told)
        self.assertRegex(told, r"task estimate, job \d, port state, element 1")

    def build(self, source):
        subprocess.run(["cc", "-shared", "-fPIC", "-O2", f"-I{SOURCE}/executive/include", "-xc",
                        "-", "-o", self.folder / "libpendulum.so", "-lm"],
                       input=source, text=True, check=True)


harness.main()
