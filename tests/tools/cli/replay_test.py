"""`sim --code --replay` and `report --csv`, on recordings that `sim` makes."""
import csv
import io
import json

import harness
from filters import PORTS, own, pipeline
from harness import NASTY, task


class Recording(harness.Case):
    def record(self, tasks, *words, ports=PORTS):
        self.trace = self.folder / "run.jsonl"
        self.tactus("sim", self.write(*tasks, ports=ports), "--code", "--record", "--for", "100ms",
                    "--exec", "random", "--trace", self.trace, *words, status=None)
        return harness.Trace(self.trace.read_text())

    def rewrite(self, records):
        self.trace.write_text("".join(json.dumps(record) + "\n" for record in records))


class Replay(Recording):
    def replay(self, tasks, *words, status=0, stub="sense", ports=PORTS):
        done = self.tactus("sim", self.write(*tasks, ports=ports), "--code", "--replay", self.trace,
                           *(["--stub", stub] if stub else []), *words, status=status)
        return done.stdout + done.stderr

    def test_the_same_code_gives_the_same_outputs(self):
        self.record(pipeline(), "--set", "gain@25ms=0.5")
        self.assertIn("no difference in 10 jobs and 12 values", self.replay(pipeline()))

    def test_the_first_difference_is_named(self):
        self.record(pipeline(), "--set", "gain=1")
        self.assertRegex(self.replay(pipeline(args={"more_gain": 0.01, "from_job": 4}), status=1),
                         r"task filter, job 4, port smooth, element 1: the code gives \d.* has \d")
        self.assertRegex(self.replay(pipeline(args={"first": 2}), status=1),
                         "init or fini, port smooth, element 0: the code gives 2, .* has 0")
        self.assertRegex(self.replay(pipeline(function="print_words"), status=1),
                         "job 0, port smooth, element 0: the code gives no value")
        self.assertRegex(self.replay(pipeline(args={"last": 2}), status=1),
                         "init or fini, port smooth, element 0: the code gives 2, .* has 0")
        for key, how in [("aborts_in", "crashes"), ("loops_in", "never ends")]:
            self.assertRegex(self.replay(pipeline(args={key: 3}), status=1),
                             rf"job 3, which now {how} in .*filters.c:.* but returned in the run")

    def test_a_task_on_hardware_differs_unless_it_is_a_stub(self):
        self.record(pipeline())
        self.assertIn("task sense, job 0, port raw", self.replay(pipeline(), stub=None, status=1))
        unplugged = pipeline({"args": {"device": "/absent"}})
        self.assertIn("no device", self.replay(unplugged, stub=None, status=1))
        self.replay(unplugged)

    def test_stops_resets_and_restarts_happen_again(self):
        for keys in [{}, {"partition": "p"}, {"preemptible": True}]:
            tasks = pipeline(args={"loops_in": 2, "aborts_in": 5, "more_gain": 1}, **keys)
            outcomes = self.record(tasks).outcomes("filter")
            self.assertEqual((outcomes[2], outcomes[5]), ("killed", "crashed"))
            self.replay(tasks)

    def test_a_crash_that_is_mended_is_a_difference(self):
        self.record(pipeline(args={"aborts_in": 3}))
        self.assertIn("job 3, which now returns but crashed in the run",
                      self.replay(pipeline(), status=1))

    def test_a_scripted_crash_is_no_difference(self):
        self.record(pipeline(), "--crash", "filter@3=1ns")
        self.replay(pipeline())

    def test_text_is_compared_as_a_trace_keeps_it(self):
        ports = {"text": {"type": "text", "count": 80, "writer": "publish_text"}}
        self.record([own("publish_text", args={"text": NASTY})], ports=ports)
        self.replay([own("publish_text", args={"text": NASTY})], stub=None, ports=ports)
        told = self.replay([own("publish_text")], stub=None, ports=ports, status=1)
        self.assertNotIn("\x1b", told)

    def test_a_gap_is_told_from_a_difference(self):
        trace = self.record(pipeline(), "--set", "gain=1")
        rest = [e for e in trace if e.get("job") != 4]
        self.rewrite(rest)
        self.assertIn("a gap before sense #5", self.replay(pipeline(), status=2))
        self.rewrite(e for e in trace if (e["event"], e.get("job")) != ("job", 4))
        self.assertIn("a gap in sense #4", self.replay(pipeline(), status=2))
        self.rewrite([*trace[:20], *trace[10:]])
        self.assertIn("repeats", self.replay(pipeline(), status=2))
        lost = {"event": "lost", "t_ns": 5, "count": 3}
        for records in [trace, rest]:
            self.rewrite([*records[:9], lost, *records[9:]])
            self.assertIn("a gap: 3 records were lost", self.replay(pipeline(), status=2))

    def test_a_recording_that_is_cut_short_is_replayed_up_to_there(self):
        self.rewrite(self.record(pipeline())[:20])
        self.assertRegex(self.replay(pipeline(), status=2), "(?s)no difference.*cut short")
        self.replay(pipeline(), "--for", "10ms")

    def test_it_is_no_success_to_compare_nothing(self):
        trace = self.record(pipeline())
        self.assertIn("nothing was compared", self.replay(pipeline(), "--stub", "filter", status=2))
        self.rewrite([trace[0], trace[-1]])
        self.assertIn("nothing was compared", self.replay(pipeline(), status=2))

    def test_another_set_is_told(self):
        self.record(pipeline())
        self.assertIn('another set (set): it lacks the task "new"',
                      self.replay([*pipeline(), task("new")], status=2))
        self.assertIn('"filter" differs in "partition"',
                      self.replay(pipeline(partition="p"), status=2))
        self.assertIn('port "gain" has another type',
                      self.replay(pipeline(), ports={**PORTS, "gain": {"type": "float"}}, status=2))
        self.assertIn("no such task", self.replay(pipeline(), stub="absent", status=2))

    def test_a_trace_without_values_is_told(self):
        self.record(pipeline())
        self.tactus("sim", self.folder / "set.json", "--trace", self.trace)
        self.assertIn("has no values", self.replay(pipeline(), status=2))
        kept = self.folder / "kept.csv"
        kept.write_text("mine")
        told = self.tactus("report", self.trace, "--csv", kept, status=2).stderr
        self.assertEqual(("has no values" in told, kept.read_text()), (True, "mine"))


class Csv(Recording):
    def rows(self):
        return list(csv.reader(io.StringIO(self.tactus("report", self.trace, "--csv", "-").stdout)))

    def test_each_element_has_a_column_and_each_value_is_exact(self):
        trace = self.record(pipeline(), "--set", "gain@25ms=0.1")
        heading, *rows = self.rows()
        self.assertEqual(heading, ["time_s", "raw", "gain", "smooth[0]", "smooth[1]", "smooth[2]"])
        self.assertEqual([(round(float(row[0]) * 1e9), float(row[4])) for row in rows if row[4]],
                         [(e["t_ns"], e["value"][1]) for e in trace.of("port", "filter")])
        self.assertIn(["0.025000000", "", "0.1", "", "", ""], rows)

    def test_text_stays_text(self):
        ports = {"text": {"type": "text", "count": 80, "writer": "publish_text"}}
        for text, cell in [('a,"b"', 'a,"b"'), ("=1+1", "'=1+1"), ("-2", "'-2"), ("a\nb", r"a\nb"),
                           ("007", "'007"), ("3/4", "'3/4"), ("1st", "1st")]:
            self.record([own("publish_text", args={"text": text})], ports=ports)
            self.assertEqual([row[1:] for row in self.rows()], [["text"], [cell]])


harness.main()
