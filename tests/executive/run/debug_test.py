"""`run --debug` and `sim --code`, under gdb, ASan and valgrind."""
import subprocess
import unittest

import harness
from filters import own
from harness import BUILD, MS, PATIENCE_S, SOURCE, fault, needs, probe, task

# Far less than each pause at a breakpoint. A debugger's steps cost the job some CPU time too.
TIGHT = {"period": "20ms", "budget": "15ms", "on_overrun": "shutdown"}
SESSION = ["break count_calls", "continue", "shell sleep 0.1", "next", "backtrace",
           "shell sleep 0.1", "next", "continue", "shell sleep 0.1", "delete"]
plain_only = unittest.skipIf(harness.SANITIZED, "tactus has a sanitizer of its own")


class Debugging(harness.Case):
    def output_of(self, *words, **env):
        done = subprocess.run(list(map(str, words)), env={**self.env, **env}, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                              stdin=subprocess.DEVNULL, timeout=PATIENCE_S)
        return done.stdout


class Debug(Debugging):
    def run_debug(self, *tasks, length="300ms"):
        return harness.Trace(self.tactus("run", self.write(*tasks), "--debug", "--for", length,
                                         "--trace", "-").stdout)

    def test_an_overrun_is_reported_and_not_stopped(self):
        slow = {"on_overrun": "kill", "budget": "1ms", "args": {"ns": 30 * MS}}
        names = {"plain": {}, "apart": {"partition": "p"}, "long": {"preemptible": True}}
        for name, keys in names.items():
            trace = self.run_debug(own(name, "wait_for_time", period="20ms", **slow, **keys),
                                   task("loop", "5ms", "100us"))
            self.assertEqual(set(trace.outcomes(name)), {"late"})
            self.assertEqual({e["action"] for e in trace.of("budget_overrun")}, {"report"})

    def test_a_crash_is_reported(self):
        self.assertIn("crashed", self.run_debug(fault("null_write")).outcomes("null_write"))

    def test_it_refuses_real_time(self):
        done = self.tactus("run", self.write(probe("nothing")), "--debug", "--require-rt", status=2)
        self.assertIn("leave out --require-rt", done.stderr)


@needs("gdb")
class Gdb(Debugging):
    def gdb(self, commands, *words):
        told = self.output_of("gdb", "-nx", "-batch", "-ex=set breakpoint pending on",
                              *(f"-ex={each}" for each in commands), *words,
                              ASAN_OPTIONS="detect_leaks=0", DEBUGINFOD_URLS="")
        if "ptrace: Operation not permitted" in told:
            self.skipTest("gdb may not trace here")
        self.assertRegex(told, r"#0 +count_calls \(\) at .*filters.c")
        return told

    def under_gdb(self, command, tasks, *words):
        path = self.folder / "trace.jsonl"
        self.gdb([SESSION[0], "run", *SESSION[2:], "continue"], "--args", BUILD / "tactus",
                 command, self.write(*tasks), "--for", "1500ms", "--trace", path, *words)
        # gdb 13 can lose the exit status of a process with threads.
        self.eventually(lambda: '"event":"end"' in path.read_text(), "the end of the trace")
        return harness.Trace(path.read_text())

    def assert_blameless(self, trace):
        self.assertEqual({e["event"] for e in trace} - {"deadline_miss", "slice"},
                         {"begin", "job", "log", "end"}, trace.of("budget_overrun"))
        self.assertLessEqual({e["cause"]["kind"] for e in trace.of("deadline_miss")}, {"host"})
        self.assertEqual(len(trace.logs()), len(trace.started("count_calls")))

    def test_a_breakpoint_under_sim(self):
        for keys in [{}, {"partition": "p"}]:
            tasks = [own("count_calls", **TIGHT, **keys), own("print_words", period="1s")]
            trace = self.under_gdb("sim", tasks, "--code")
            self.assertEqual(trace.outcomes("count_calls"), ["done"] * 75)

    @harness.long_running
    def test_the_time_that_breakpoints_take_is_no_endless_loop(self):
        commands = ["break count_calls", "break pass_by", "ignore 2 1000000", "run", "backtrace"]
        self.gdb([*commands, "kill"], "--args", BUILD / "tactus", "sim", "--code",
                 self.write(own("pass_by_often", **TIGHT)))

    @harness.long_running
    def test_a_breakpoint_under_run(self):
        for keys in [{}, {"preemptible": True}]:
            trace = self.under_gdb("run", [own("count_calls", **TIGHT, **keys)], "--debug")
            self.assertIn("late", trace.outcomes("count_calls"))
            self.assert_blameless(trace)

    def test_a_breakpoint_in_a_partition(self):
        run = self.start_run(self.write(own("count_calls", **TIGHT, partition="p")), "--debug")
        launcher = harness.children_of(harness.children_of(run.pid)["tactusd"])["tactus-partitio"]
        self.gdb([*SESSION, "detach"], "-p", harness.children_of(launcher)["tactus-worker"])
        run.terminate()
        self.assertEqual(run.wait(PATIENCE_S), 0)
        self.assert_blameless(harness.Trace(self.trace_path.read_text()))


@needs("cc")
@plain_only
class Checkers(Debugging):
    def unsound(self, function, *flags):
        library = self.folder / "libunsound.so"
        self.output_of("cc", "-shared", "-fPIC", "-g", *flags, "-o", library,
                       SOURCE / "tests/executive/libraries/unsound.c")
        return self.write(task("unsound", budget="100us", on_overrun="kill", partition="p",
                               library=str(library), function=function))

    def test_asans_report_comes_out_whole(self):
        runtime = self.output_of("cc", "-print-file-name=libasan.so").strip()
        if "Usage" not in self.output_of(BUILD / "tactus", "--help", LD_PRELOAD=runtime):
            self.skipTest("ASan cannot run here")
        for function, kind, command in [("overflow", "heap-buffer-overflow", "run --debug"),
                                        ("write_to_null", "SEGV", "run --debug"),
                                        ("overflow", "heap-buffer-overflow", "sim --code")]:
            told = self.output_of(BUILD / "tactus", *command.split(), "--for", "50ms",
                                  self.unsound(function, "-fsanitize=address"), LD_PRELOAD=runtime)
            self.assertRegex(told, rf"(?s)ERROR: AddressSanitizer: {kind}.* in {function} .*"
                                   r"unsound.c:\d+.*SUMMARY.*ABORTING")

    @needs("valgrind")
    def test_valgrind_names_the_line(self):
        told = self.output_of("valgrind", "-q", BUILD / "tactus", "sim", self.unsound("overflow"),
                              "--code")
        self.assertRegex(told, r"Invalid write of size 1\n.* overflow \(unsound.c:\d+\)")
        self.assertIn("no violations", told)


harness.main()
