"""`tactus status`, and `tactus top` in tmux."""
import json
import math
import shlex
import subprocess

import harness
from harness import NASTY, task


class Status(harness.Case):
    def test_its_figures_are_those_of_the_trace(self):
        self.assertIn("no set", self.tactus("status", status=2).stderr)
        trace = self.live(self.write(task("fast", "5ms", "1ms", load="300us"), task("slow", "50ms", "1ms", criticality="D")), "1s", "--inject", "slow@3=20ms",
                          misses={"fast": {"overrun"}})
        status = json.loads(self.tactus("status", "set", "--json").stdout)
        self.assertEqual((status["state"], status["proven_from"]), ("ended", "QM"))
        self.assertEqual(status["protection"], "perf_event" if self.uses_perf_event else "timer")
        self.assertEqual([entry["name"] for entry in status["tasks"]], ["fast", "slow"])
        self.assertAlmostEqual(status["load"], sum(job["cpu_ns"] for job in trace.of("job")) / trace[-1]["t_ns"])
        for entry in status["tasks"]:
            jobs = trace.started(entry["name"])
            self.assertEqual(entry["jobs"], len(trace.of("job", entry["name"])))
            self.assertEqual(entry["violations"], {kind: len(trace.of(kind, entry["name"])) for kind in entry["violations"]})
            for key, times in [("execution", [job["cpu_ns"] for job in jobs]), ("start_delay", [job["start_ns"] - job["release_ns"] for job in jobs]),
                               ("response", [job["end_ns"] - job["release_ns"] for job in jobs if job["outcome"] != "killed"])]:
                times.sort()
                self.assertEqual(entry[key]["max_ns"], times[-1])
                for name, percent in [("median_ns", 50), ("p99_ns", 99)]:
                    exact = times[math.ceil(len(times) * percent / 100) - 1]
                    self.assertAlmostEqual(entry[key][name], exact, delta=exact / 8 + 32)

    def test_it_names_the_culprit_and_the_cure(self):
        path = self.write(task(NASTY, "400ms", "10ms", criticality="D"), task("low", "100ms"))
        self.live(path, "400ms", "--inject", f"{NASTY}=250ms", misses={"low": {"overrun"}})
        text = self.tactus("status").stdout
        self.assertNotIn("\x1b", text)
        self.assertRegex(text, r"low #\d missed its deadline: </script>.* #0 ran")
        self.assertRegex(text, r"What to change:\n</script>.* needed up to 250 ms: raise its 10 ms budget")

    def test_top_needs_a_terminal(self):
        self.assertIn("tactus status", self.tactus("top", status=2).stderr)


@harness.needs("tmux")
class Top(harness.Case):
    def tmux(self, *words):
        return subprocess.run(["tmux", "-u", "-f", "/dev/null", "-S", self.folder / "tmux", *map(str, words)], env=self.env,
                              capture_output=True, text=True).stdout

    def await_screen(self, *parts, without=()):
        def shows():
            self.screen = self.tmux("capture-pane", "-p")
            return all(part in self.screen for part in parts) and not any(part in self.screen for part in without)
        self.eventually(shows, f"{parts} without {without}")

    def test_wide_narrow_resized_and_scrolled(self):
        self.addCleanup(self.tmux, "kill-server")
        self.tmux("new-session", "-d", "-x", 170, "-y", 24, f"{shlex.quote(str(self.programs / 'tactus'))} top; echo status $?; sleep 60")
        self.await_screen("Waiting for a set")
        tasks = [task(NASTY, on_overrun="kill"), *(task(f"t{i:02}", budget="100us") for i in range(40))]
        run = self.start_run(self.write(*tasks), "--inject", f"{NASTY}=forever")
        self.await_screen("set: running for", "overruns caught by", "tactus itself at", "  delay", "median", "deadline", "</script><img", "\\n\\x1b[2J%s日本 #", "t00", without=["t39"])
        self.tmux("resize-window", "-x", 44, "-y", 12)
        self.await_screen("set: running for", "missed faults", "\nt00 ", without=["  delay", "deadline\n", "t05"])
        self.assertRegex(self.screen, r"\nt00 +QM +\d+ +\d+ +0\n")
        for width, height in [(5, 2), (1, 1), (100, 20)]:
            self.tmux("resize-window", "-x", width, "-y", height)
        self.await_screen("deadline", "t05")
        self.tmux("send-keys", *["NPage"] * 9)
        self.await_screen("t39", "deadline", without=["t00 "])
        self.stop_run(run)
        self.await_screen("set: ended after")
        self.tmux("send-keys", "q")
        self.await_screen("status 0")


harness.main()
