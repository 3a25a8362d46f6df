"""`tactus sim`: its chart, its trace and its exit status."""
import os
import subprocess

import harness
from harness import MS, SOURCE, Trace, task

FIGURE5 = SOURCE / "examples/paper/figure5.json"


class Sim(harness.Case):
    def trace(self, path, *words, status=0):
        return self.whole(Trace(self.tactus("sim", path, "--trace", "-", *words, status=status).stdout))

    def test_chart_of_figure_6(self):
        text = self.tactus("sim", FIGURE5, "--inject", "T1@0=5ms", status=1).stdout
        self.assertIn("T0    .......#.....#.............#.....#......\n"
                      "T1    ###*#...###...###.....###...###....###..\n"
                      "T2    .....X#....##....##.##...##....##.....##\n"
                      "idle  ...................I..............I.....\n", text)
        self.assertIn("T2 #0 missed its deadline: T1 #0 ran 2 ms over its 3 ms budget", text)
        self.assertRegex(text, r"T2 +QM +77 +1 ")

    def test_a_fault_that_cannot_happen_gets_a_note(self):
        path = self.write(task("a", "10ms", "1ms", locks={"r": "1ms"}), task("b", None, "1ms", time_frame="10ms"))
        for words, note in {
                "--inject a@1=1ms": "ends at 10 ms, and a --inject is due only from 10 ms; --for", "--inject a@1=1ms --for 11ms": "",
                "--stall 10ms+1ms": "a --stall is due", "--stall 9ms+1ms": "", "--arrive b=1ms,30ms": "a --arrive is due only from 30 ms",
                "--block b@2=1us": "a --block is due only from 20 ms", "--hold a=r:2ms+1us": "before its --hold",
                "--crash a@0=2ms": 'a job of "a" is over after 1 ms, before its --crash', "--crash a=1ms": "",
                "--crash a@0=2ms --inject a=3ms": "", "--crash a@0=2ms --inject a@1=3ms --for 1s": "before its --crash"}.items():
            text = subprocess.run([harness.BUILD / "tactus", "sim", path, *words.split()], capture_output=True, text=True).stderr
            self.assertEqual(bool(text), bool(note), (words, text))
            self.assertIn(note, text)

    def test_guarded_and_dnp_give_the_same_figures(self):
        for words, status in [([], 0), (["--inject", "T1@0=5ms"], 1)]:
            self.assertEqual(self.trace(FIGURE5, *words, status=status)[1:],
                             self.trace(FIGURE5, "--policy", "dnp", *words, status=status)[1:])

    def test_records_have_their_documented_fields(self):
        trace = self.trace(FIGURE5, "--inject", "T1@0=5ms", "--for", "5ms", status=1)
        self.assertEqual((trace[0]["format"], trace[0]["set"], trace[0]["policy"]), (1, "figure5", "guarded"))
        self.assertEqual(trace.of("budget_overrun"), [{"event": "budget_overrun", "t_ns": 3 * MS, "task": "T1", "job": 0,
                                                      "budget_ns": 3 * MS, "blocked": False, "action": "continue"}])
        self.assertEqual(trace.of("deadline_miss")[0]["cause"], {"kind": "overrun", "task": "T1", "job": 0})
        self.assertEqual(trace.of("job", "T2"), [{"event": "job", "t_ns": 5 * MS, "task": "T2", "job": 0, "release_ns": 0,
                                                 "deadline_ns": 5 * MS, "start_ns": None, "end_ns": None, "cpu_ns": 0,
                                                 "outcome": "dropped"}])

    def test_random_times_follow_the_seed(self):
        first, again, other = (self.trace(FIGURE5, "--exec", "random", "--seed", seed) for seed in (7, 7, 8))
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)
        self.assertTrue(all(0 < job["cpu_ns"] <= 3 * MS for job in first.of("job")))

    def test_names_stay_text(self):
        name = 'a"\\\n\x1b[31m\u009b<b>\U0001f600@1=,'
        path = self.write(task(name))
        self.assertEqual(self.trace(path, "--inject", f"{name}@0=6ms", status=1)[1]["task"], name)
        for words in (["sim", path, "--inject", f"{name}=6ms"], ["check", path], ["sim", path, "--inject", f"{name}x=1ms"]):
            done = self.tactus(*words, status=None)
            self.assertIn('a"\\\\n\\x1b[31m\\u009b<b>', done.stdout + done.stderr)
            self.assertNotRegex(done.stdout + done.stderr, "[\x1b\u009b]")

    def test_a_trace_never_costs_the_user_a_file(self):
        path = self.write(task("a"))
        before = path.read_text()
        self.tactus("sim", path, "--trace", path, status=2)
        self.tactus("run", self.folder / "missing.json", "--trace", path, status=2)
        self.assertEqual(path.read_text(), before)
        self.assertIn("incomplete", self.tactus("sim", path, "--trace", "/dev/full", status=3).stderr)

    @harness.long_running
    def test_memory_does_not_grow_with_the_run(self):
        # From GCC 13 on, ASan keeps returned stack frames, and so takes megabytes more in a long run.
        env = {**os.environ, "ASAN_OPTIONS": "detect_stack_use_after_return=0"}

        def peak_kib(length):
            process = subprocess.Popen([self.programs / "tactus", "sim", FIGURE5, "--inject", "T1=5ms", "--for", length,
                                        "--trace", "/dev/null"], stdout=subprocess.DEVNULL, env=env)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            return usage.ru_maxrss
        self.assertLess(peak_kib("2000s"), peak_kib("1s") + 2048)


harness.main()
