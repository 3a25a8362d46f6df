"""Whatever libraries and devices do to the process, `fini` runs and the run ends."""
import signal
import subprocess
import time

import harness
import host
from beside import PLATFORM
from harness import PATIENCE_S, children_of, from_library, needs, task

ending = from_library("libendings.so")
SAFE = "outputs are safe"


class Endings(harness.Case):
    def start_daemon(self, *tasks, **options):
        daemon = self.start("tactusd", self.write(*tasks), "--for", f"{PATIENCE_S}s", **options)
        self.await_output(daemon, "overruns caught by")
        return daemon

    def end_by(self, number, status, **functions):
        daemon = self.start_daemon(ending("t", fini="stop", **{"function": "step", **functions}))
        self.eventually(
            lambda: '"done":0' not in self.tactus("status", "--json").stdout.replace(" ", ""),
            "a job")
        daemon.send_signal(number)
        self.assertEqual(daemon.wait(PATIENCE_S / 2), status, daemon.log.read_text())
        self.assertIn(SAFE, daemon.log.read_text())
        return daemon.log.read_text()

    def test_a_signal_that_ends_the_run_is_named(self):
        for number, status in [(signal.SIGTERM, 0), (signal.SIGINT, 0), (signal.SIGQUIT, 0),
                               (signal.SIGHUP, 0), (signal.SIGUSR1, -signal.SIGUSR1)]:
            with self.subTest(number.name):
                self.assertIn(f"{number.name} ended the run", self.end_by(number, status))

    def test_run_passes_sigquit_on(self):
        run = self.start_run(self.write(ending("step", fini="stop")))
        run.send_signal(signal.SIGQUIT)
        self.assertEqual(run.wait(PATIENCE_S), 0)
        self.assertIn("SIGQUIT ended the run", run.log.read_text())
        self.assertIn(SAFE, run.log.read_text())

    def test_a_library_cannot_take_the_signals_that_stop_the_run(self):
        for functions in {"init": "take_noting"}, {"init": "take_leaving"
                                                   }, {"function": "take_leaving"}:
            with self.subTest(**functions):
                self.end_by(signal.SIGTERM, 0, **functions)

    def test_a_librarys_handler_exits(self):
        self.assertIn("a library called exit(9)", self.end_by(signal.SIGUSR2, 9,
                                                              init="take_leaving"))

    def test_a_librarys_thread_exits_or_crashes(self):
        for how, status, words in ("exit", 7, "called exit(7)"), ("abort", -signal.SIGABRT,
                                                                  "crashed with SIGABRT"):
            with self.subTest(how):
                daemon = self.start_daemon(
                    ending("step", init="start_ending_thread", fini="stop", args={"how": how}),
                    cwd=self.folder)
                self.assertEqual(daemon.wait(PATIENCE_S / 2), status)
                self.assertIn(SAFE, daemon.log.read_text())
                self.assertIn(words, daemon.log.read_text())

    @harness.long_running
    def test_an_exit_handler_that_hangs(self):
        self.live(self.write(ending("step", init="hang_at_exit", fini="stop")), "100ms")
        self.assertIn(SAFE, self.done.stderr)

    @needs("gdb")
    @harness.long_running
    def test_a_debuggers_pause_is_not_the_jobs_fault(self):
        path = self.write(ending("work_10_ms", period="30ms", budget="20ms", on_overrun="shutdown"),
                          platform=PLATFORM)
        run = self.start_run(path)
        begin = time.monotonic_ns()
        commands = [
            "handle SIGVTALRM nostop noprint pass", "break work_10_ms",
            *["continue", "shell sleep 0.05"] * 3, "continue", "continue", "detach"]
        gdb = subprocess.run([
            "gdb", "-nx", "-batch", "-p",
            str(children_of(run.pid)["tactusd"]), *(f"-ex={each}" for each in commands)],
                             capture_output=True, text=True, timeout=PATIENCE_S)
        if "hit Breakpoint" not in gdb.stdout:
            self.skipTest(f"gdb cannot attach: {gdb.stderr}")
        paused = (begin, time.monotonic_ns())
        self.assertIsNone(run.poll())
        time.sleep(2.5 * (paused[1] - begin) / 1e9)
        trace = self.stop_run(run, own_stalls=[paused])
        self.assertEqual(trace.of("budget_overrun"), [])
        self.assertEqual({e["cause"]["kind"] for e in trace.of("deadline_miss")}, {"host"})

    @harness.judges_timing
    @harness.long_running
    def test_borrowed_time_stays_under_the_kernels_share(self):
        """The set alone would leave the runaway 97% of the CPU."""
        path = self.write(task("brake", "100ms", "1ms", criticality="D"),
                          task("radio", "100ms", "3ms"),
                          platform={"overhead": "1ms", "latency": "500us"})
        trace = self.live(path, "2500ms", "--inject", "radio=forever")
        self.assert_outcomes(trace, "brake", "done")
        if host.is_throttled():
            for second in range(0, 1500, 100):
                busy = sum(job["cpu_ns"] for job in trace.of("job")
                           if second <= (job["start_ns"] or -1) / 1e6 < second + 1000)
                self.assertTrue(500e6 < busy < 935e6, busy)


class Devices(harness.Case):
    more = {}

    def test_children_can_be_ended(self):
        self.live(
            self.write(ending("step", init="start_helpers", fini="stop_helpers", **self.more)),
            "100ms")
        self.assertIn(SAFE, self.done.stderr)

    def test_a_serial_port_sends_the_run_no_signal(self):
        path = self.write(ending("pull_cable", period="50ms", init="open_serial_port", **self.more))
        daemon = self.start("tactusd", path, "--for", "500ms", start_new_session=True)
        self.assertEqual(daemon.wait(PATIENCE_S), 0)
        self.assertIn('"jobs":10', self.tactus("status", "--json").stdout.replace(" ", ""))

    def test_a_hang_up_is_one_activation(self):
        trace = self.live(
            self.write(
                ending("read_pipe", period=None, time_frame="10ms", init="open_pipe", **self.more),
                ending("close_pipe", period="50ms", **self.more)), "500ms")
        self.assertEqual((len(trace.of("job", "read_pipe")), trace.logs("read_pipe")),
                         (1, ["read 0"]))


class DevicesInAPartition(Devices):
    more = {"partition": "p"}

    def test_a_refused_call_is_named_once(self):
        trace = self.live(self.write(ending("leave_group", period="50ms", **self.more)), "300ms")
        self.assert_outcomes(trace, "leave_group", "done")
        self.assertEqual([line.split(",")[0] for line in trace.logs()],
                         ["partition p may not call setsid"])


harness.main()
