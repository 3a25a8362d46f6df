"""`tactus report`. Headless Chromium opens the pages.

With TACTUS_THOROUGH it also opens a long run, and leaves screenshots in the build folder.
"""
import html
import json
import os
import re
import subprocess
import unittest

import filters
import harness
from harness import BUILD, NASTY, SOURCE, THOROUGH, task

COPTER = SOURCE / "examples/arducopter.json"
STATE = """<script>
const seen = {};
const look = name => seen[name] = canvas.ariaLabel;
look("first");
seen.plots = byId("plots").ariaLabel;
for (const id of ["zoom-in", "whole", "next"]) { byId(id).click(); look(id); }
const pixels = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
seen.blue = pixels.filter((red, i) => i % 4 == 0 && red == 0 && pixels[i + 1] == 0x72).length;
Object.assign(seen, {title: document.title, text: document.body.innerText, images: document.images.length});
document.body.textContent = JSON.stringify(seen);
</script>"""


class Report(harness.Case):
    def simulate(self, path, *words):
        self.trace = self.folder / "run.jsonl"
        self.tactus("sim", path, "--trace", self.trace, *words, status=None)
        return self.trace.read_text()

    def figure6(self):
        return self.simulate(SOURCE / "examples/paper/figure5.json", "--inject", "T1@0=5ms")


@harness.needs("chromium")
@unittest.skipIf(harness.SANITIZED, "the pages are the same")
class InABrowser(Report):
    def chromium(self, page, *words):
        sandbox = [] if os.geteuid() else ["--no-sandbox"]
        return subprocess.run(["chromium", "--headless", *sandbox, "--disable-gpu", "--hide-scrollbars", "--window-size=1200,1300",
                               "--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND",
                               f"--user-data-dir={self.folder}/profile", *words, page.as_uri()],
                              capture_output=True, text=True, check=True, timeout=4 * harness.PATIENCE_S).stdout

    def open(self, screenshot=None):
        self.tactus("report", self.trace)
        page = self.trace.with_suffix(".html")
        if screenshot and THOROUGH:
            self.chromium(page, f"--screenshot={BUILD}/{screenshot}.png")
        page.write_text(page.read_text().replace("</body>", STATE + "</body>"))
        return json.loads(html.unescape(re.search(r"<body>(\{.*\})", self.chromium(page, "--dump-dom"))[1]))

    def test_the_papers_figure_6(self):
        self.figure6()
        seen = self.open("figure6")
        self.assertEqual([seen[key] for key in ["first", "zoom-in", "whole"]],
                         [f"Timeline from {span}, with 1 arrow" for span in ["-400 µs to 19.6 ms", "4.6 ms to 14.6 ms", "-7.66 ms to 390.7 ms"]])
        self.assertGreater(seen["blue"], 1000)
        for part in ["167 jobs of 3 tasks", "T2 #0 missed its deadline: T1 #0 ran 2 ms over its 3 ms budget", "T1\tC\t55\t0\t0\t3 ms\t5 ms\t5 ms\t3 ms\t6 ms",
                     "present budgets, under guarded, the verdict is schedulable", "suggested budgets, under guarded, the verdict is unschedulable"]:
            self.assertIn(part, seen["text"])

    def test_a_live_arducopter_run_with_a_runaway(self):
        self.trace = self.folder / "run.jsonl"
        self.tactus("run", COPTER, "--for", "2s", "--inject", "rc_loop=forever", "--trace", self.trace)
        seen = self.open("arducopter")
        self.assertRegex(seen["text"], r"(?s)jobs of 50 tasks.*rc_loop #\d+ was killed")
        self.assertGreater(seen["blue"], 100)

    def test_the_longest_reaction_is_drawn_through_the_slices_of_a_long_job(self):
        steps = [task("read", "1ms", "200us"), task("plan", "10ms", "3ms", preemptible=True, after=["read"]), task("write", "1ms", "100us")]
        self.simulate(self.write(*steps, chains=[{"name": NASTY[:50], "tasks": ["read", "plan", "write"], "deadline": "25ms"}]),
                      "--for", "50ms", "--inject", "plan@2=5ms")
        seen = self.open("chain")
        self.assertIn("a path through 3 jobs", seen["first"])
        self.assertEqual(seen["images"], 0)

    def test_a_plot_that_is_thinned_keeps_its_peak(self):
        waves, ports = filters.waves(100, spike_in=1777)
        self.simulate(self.write(waves, ports=ports), "--code", "--record", "--for", "2500ms")
        seen = self.open("plots")
        self.assertRegex(seen["plots"], r"^p0 from -(1|0.9999\d+) to 77; p1 from -1 to 77")
        self.assertLess(self.trace.with_suffix(".html").stat().st_size, self.trace.stat().st_size / 3)

    def test_the_tasks_of_each_cpu_stand_together(self):
        tasks = [task("wild", criticality="D", cpu=3), task("far", "10ms", cpu=2), task("near", "10ms", cpu=3)]
        self.simulate(self.write(*tasks, cpus=[2, 3], chains=[{"name": "c", "tasks": ["far", "near"]}]), "--for", "200ms", "--inject", "wild@1=25ms")
        seen = self.open("cpus")
        self.assertRegex(seen["text"], r"(?s)3 tasks on 2 CPUs.*far\tQM\t2.*wild\tD\t3")
        self.assertRegex(seen["whole"], "with 2 arrows, and a path through 2 jobs")

    def test_names_stay_text(self):
        self.simulate(self.write(task(NASTY, criticality="D"), task("{{data}}<!--", "10ms")), "--inject", f"{NASTY}=50ms")
        seen = self.open()
        self.assertEqual((seen["title"], seen["images"]), ("tactus report: set", 0))
        self.assertIn("{{data}}<!-- #1 missed its deadline: </script><img src=x onerror=\"document.title=1\">'\\\\n\\x1b[2J%s日本 #0", seen["text"])

    @unittest.skipUnless(THOROUGH, "`tools/soak report` runs it")
    def test_a_million_jobs(self):
        self.simulate(self.write(*(task(f"t{i}", "1ms", "50us") for i in range(10))), "--for", "100s", "--exec", "random", "--inject", "t3@70000=forever")
        seen = self.open()
        self.assertIn("1,000,000 jobs", seen["text"])
        self.assertIn("to 102 s", seen["whole"])


class Files(Report):
    def test_perfetto_has_every_job_and_a_flow_from_the_culprit(self):
        self.figure6()
        self.tactus("report", self.trace, "--perfetto", self.folder / "out.json")
        events = json.loads((self.folder / "out.json").read_text())["traceEvents"]
        names = {e["tid"]: e["args"]["name"] for e in events if e["name"] == "thread_name"}
        self.assertEqual(sum("outcome" in e.get("args", {}) for e in events), 166)
        self.assertEqual([(e["ph"], names[e["tid"]], e["ts"]) for e in events if e["name"] == "cause"], [("s", "T1", 0), ("f", "T2", 5000)])
        self.assertFalse(self.trace.with_suffix(".html").exists())

    def test_every_event_reads_back_as_it_was_told(self):
        path = self.write(task(NASTY, locks={"r": "1ms"}, interrupt_lock="1ms", criticality="D"), task("s", None, time_frame="10ms", budget="1ms"),
                          task("c", "10ms", "1ms", partition="p", disable_after=3))
        faults = ["--hold", f"{NASTY}@0=r:0ms+2ms", "--hold", f"{NASTY}@1=interrupt_lock:0ms+forever", "--block", f"{NASTY}@2=30ms", "--crash", "c@1=1us",
                  "--arrive", "s=11ms,11100us,19ms", "--restart", "15ms", "--stall", "330ms+12ms", "--for", "400ms"]
        told = re.findall(r"(?m)^ *[\d.]+ .?s  (.*)", self.tactus("sim", path, *faults, status=1).stdout)
        self.simulate(path, *faults)
        events = json.loads(self.tactus("report", self.trace, "--perfetto", "-").stdout)["traceEvents"]
        self.assertEqual([e["args"]["text"] for e in events if "text" in e.get("args", {})], told)
        self.assertGreater(len(told), 9)

    def test_a_bad_trace_gets_a_clear_message(self):
        good = self.figure6()
        cases = [
            (good[:3000], 0, "cut short at line"), (good + good, 0, "several runs"), ("", 2, "no `begin` record"),
            (good.replace('"format":1', '"format":2'), 2, "the trace is of a newer format"),
            (good.replace("\n", '\n{"event":"log","t_ns":0,"task":"added by a reload","text":"init"}\n', 1), 0, "wrote"),
            (good.replace('"task":"T0"', '"task":"T9"'), 2, "unknown task"), (good.replace('"cpu_ns":2000000', '"cpu_ns":-1'), 2, "impossible value"),
            (good.replace('"budget_ns":1000000', '"budget_ns":0'), 2, "`begin` record is damaged"), (good.replace("\n", "\n{", 1), 2, "line 2: this is not JSON"),
            ("\0" * 99 + "\n" + good, 2, "not text"), ('{"tasks": []}\n', 2, "not a record"),
            ("\ufeff" + good.replace("\n", '\r\n{"event":"novel"}\n', 1), 0, "wrote"),
        ]
        for text, status, part in cases:
            self.trace.write_text(text)
            self.assertIn(part, self.tactus("report", self.trace, status=status).stderr)
        self.assertIn("overwrite", self.tactus("report", self.trace, "-o", self.trace, status=2).stderr)


harness.main()
