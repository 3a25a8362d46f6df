"""`sim --code`: the real functions, on the virtual clock."""
import errno
import shutil
import subprocess
import unittest

import harness
from filters import own
from harness import BUILD, MS, NASTY, fault, probe, task

GAIN = {"gain": {"type": "double"}}


class Code(harness.Case):
    def simulate(self, *tasks, words=(), length="300ms", status=0, **keys):
        self.done = self.tactus("sim", self.write(*tasks, **keys), "--code", "--for", length,
                                "--trace", "-", *words, status=status)
        return harness.Trace(self.done.stdout)


class Calls(Code):
    def test_init_jobs_and_fini_run_in_order_with_their_times(self):
        counter = probe("count", init="count_init", fini="log_name", args={"from": 10})
        logs = self.whole(self.simulate(counter, length="200ms")).logs()
        self.assertRegex(logs[0], "^count none")
        self.assertEqual(logs[1:], [f"11 0 0 {100 * MS} {5 * MS}",
                                    f"12 1 {100 * MS} {200 * MS} {5 * MS}", "in count"])

    def test_the_demo_gives_the_same_values_every_time(self):
        words = ["sim", BUILD / "examples/pendulum.json", "--code", "--for", "2s", "--record",
                 "--exec", "random", "--set", "target@1s=0.1", "--trace", "-"]
        first, second = self.tactus(*words), self.tactus(*words)
        self.assertEqual(first.stdout, second.stdout)
        self.assertIn("stayed up", first.stderr)
        angles = [e["value"] for e in harness.Trace(first.stdout).of("port", "read")]
        self.assertAlmostEqual(angles[-1], 0.1, delta=0.03)

    def test_set_feeds_an_input_from_its_time_on(self):
        words = ["--set", "gain@150ms=2.5", "--set", "gain@50ms=1"]
        self.assertEqual(self.simulate(own("log_input"), words=words, ports=GAIN).logs(),
                         [f"{-errno.ENODATA} 0 -1", f"0 1 {50 * MS}", f"0 2.5 {50 * MS}"])

    def test_time_passes_for_a_job_that_waits_for_it(self):
        within = self.simulate(own("wait_for_time", args={"ns": 4_999_000}))
        self.assertEqual(within.outcomes("wait_for_time"), ["done"] * 3)
        beyond = self.simulate(own("wait_for_time", args={"ns": 6 * MS}), status=1)
        self.assertEqual(len(beyond.of("budget_overrun")), 3)
        self.simulate(own("ask_the_time_often"))

    def test_a_job_has_the_stack_that_it_has_in_a_run(self):
        self.simulate(own("use_stack", args={"kib": 1900}))
        trace = self.simulate(own("use_stack", args={"kib": 2200}), status=1)
        self.assertEqual(trace.outcomes("use_stack"), ["crashed"] * 3)

    def test_a_lock_is_held_to_its_budget(self):
        for args, left_held in [({"ns": 2 * MS}, False), ({"forgets": True}, True)]:
            holder = own("hold_for_time", locks={"bus": "20ms" if left_held else "1ms"}, args=args)
            trace = self.simulate(holder, status=1)
            self.assertEqual([e["left_held"] for e in trace.of("lock_overrun")], [left_held] * 3)
        self.simulate(own("hold_for_time", locks={"bus": "1ms"}, args={"ns": MS // 2}))

    def test_a_sporadic_task_runs_when_it_is_activated(self):
        other = own("other", "count_calls", period=None, time_frame="50ms")
        self.assertEqual(self.simulate(own("activate_other"), other).logs("other"), ["1", "2", "3"])
        by_init = own("first", "print_words", init="activate_other")
        self.assertEqual(self.simulate(by_init, other).logs(), ["0", "1"])
        self.assertEqual(self.simulate(task("idle"), other).logs(), [])
        self.assertIn('"other" never ran', self.done.stderr)
        self.assertEqual(len(self.simulate(other, words=["--arrivals", "frame"]).logs()), 6)

    def test_unread_data_activates_a_task_once_per_time_frame(self):
        reader = own("receive_byte", period=None, time_frame="30ms", init="open_pipe")
        trace = self.simulate(own("send_two_bytes"), reader, length="200ms")
        self.assertEqual(trace.logs(), ["1 a", "1 b"] * 2)
        self.assertEqual([job["release_ns"] // MS for job in trace.of("job", "receive_byte")],
                         [5, 35, 105, 135])

    def test_the_sync_task_shifts_the_releases(self):
        steer = probe("steer", args={"shift_ns": 1000})
        trace = self.simulate(steer, sync={"task": "steer", "max_ppm": 1000})
        self.assertEqual([job["release_ns"] % MS for job in trace.of("job")], [0, 2000, 4000])

    def test_a_partition_has_its_own_variables_and_loses_them_at_a_restart(self):
        apart = own("apart", "count_calls", partition="p", on_overrun="kill", args={"loops_at": 2})
        trace = self.simulate(own("a", "count_calls"), own("b", "count_calls"), apart, status=1)
        self.assertEqual((trace.logs("b"), trace.logs("apart")), (["2", "4", "6"], ["1", "2", "1"]))
        self.assertEqual(len(trace.of("restart")), 1)

    def test_what_a_task_prints_stays_out_of_the_trace(self):
        self.whole(self.simulate(own("print_words")))
        self.assertEqual(self.done.stderr.count("words on standard output"), 3)

    def test_a_log_line_stays_text(self):
        path = self.write(probe("log_word", args={"word": NASTY}))
        self.assertNotIn("\x1b", self.tactus("sim", path, "--code").stdout)


class Faults(Code):
    def test_each_crash_is_named_and_the_others_go_on(self):
        crashes = {"null_write": "SIGSEGV", "call_abort": "SIGABRT", "raise_fpe": "SIGFPE",
                   "endless_recursion": "SIGSEGV", "call_exit": None}
        trace = self.simulate(*map(fault, crashes), own("count_calls"), status=1)
        self.assertEqual({e["task"]: e["signal"] for e in trace.of("crash")}, crashes)
        self.assertEqual(trace.of("crash", "null_write")[0]["function"], "poke")
        self.assertEqual(trace.logs("count_calls"), ["1", "2", "3"])

    def test_an_endless_job_is_stopped_and_its_place_is_named(self):
        for name in ["endless_loop", "endless_malloc", "endless_tactus_calls", "endless_read"]:
            trace = self.simulate(fault(name, on_overrun="kill"), own("count_calls"), status=1)
            self.assertEqual(trace.outcomes(name), ["killed"] * 3)
            self.assertEqual(trace.of("budget_overrun")[0]["blocked"], name == "endless_read")
            self.assertIn(name, [frame["function"] for frame in trace.of("job", name)[0]["stack"]])

    @unittest.skipIf(harness.SANITIZED, "the heap is ASan's")
    def test_a_wrecked_heap_ends_the_run_and_does_not_hang_it(self):
        done = self.tactus("sim", self.write(own("wreck_heap")), "--code", status=1)
        self.assertRegex(done.stderr, "crashed in wreck_heap.*ASan")

    def test_a_failed_init_ends_the_run_after_the_earlier_finis(self):
        trace = self.simulate(probe("first", "nothing", fini="log_name"),
                              probe("second", "log_name", init="failing_init"), status=1)
        self.assertIn('task "second": init failed: no sensor on bus 2', self.done.stderr)
        self.assertEqual((trace.logs(), trace.of("job")), (["in first"], []))

    def test_a_crash_in_init_or_fini_fails_the_run(self):
        for role in ["init", "fini"]:
            self.simulate(fault("healthy", **{role: "null_write"}), status=1)
            self.assertRegex(self.done.stderr, f"{role} crashed .* in poke")

    def test_the_hook_chooses_the_reaction(self):
        hook = {"library": str(BUILD / "tests/libprobes.so"), "function": "choosing_hook"}
        trace = self.simulate(fault("disable", "null_write"), hook=hook, status=1)
        self.assertEqual((len(trace.of("crash")), len(trace.of("disabled"))), (1, 1))

    def test_a_scripted_fault_keeps_a_job_from_publishing(self):
        ports = {"raw": {"type": "double", "writer": "sense"}}
        trace = self.simulate(own("sense", on_overrun="kill"), ports=ports, status=1,
                              words=["--record", "--inject", "sense@1=forever"])
        self.assertEqual([e["job"] for e in trace.of("port")], [0, 2])

    def test_bad_usage_names_the_cure(self):
        path = self.write(own("sense"), ports={**GAIN, "raw": {"type": "int32", "writer": "sense"}})
        for words, part in [("--record", "add --code"), ("--code --stub sense", "add --replay"),
                            ("--code --replay x --seed 3", "leave it out"),
                            ("--code --set raw=1", "not an input port; choose gain"),
                            ("--code --set gain", "write it as"), ("--code --set gain@3=1", "unit"),
                            ("--code --set gain=1,2", "write 1 number")]:
            self.assertIn(part, self.tactus("sim", path, *words.split(), status=2).stderr)
        missing = self.write(task("a", library="./absent.so", function="f"))
        self.assertIn("build it", self.tactus("sim", missing, "--code", status=2).stderr)


@unittest.skipUnless(shutil.which("make") and shutil.which("cc"), "there is no compiler")
class NewProject(harness.Case):
    def test_make_test_passes_until_the_task_crashes(self):
        self.tactus("new", self.folder / "blink")
        make = ["make", "-C", self.folder / "blink", "test", f"TACTUS={BUILD}/tactus"]
        passed = subprocess.run(make, capture_output=True, text=True)
        self.assertEqual((passed.returncode, passed.stdout.count("is on")), (0, 10), passed.stderr)
        source = self.folder / "blink/blink.c"
        source.write_text(source.read_text().replace("on = !on;", "*(volatile int *)8 = 1;"))
        failed = subprocess.run([*make, "-B"], capture_output=True, text=True)
        self.assertNotEqual(failed.returncode, 0)
        self.assertRegex(failed.stdout, r"task_step \(blink.c:\d+\)")


harness.main()
