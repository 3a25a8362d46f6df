"""`tactus run` and the life of the executive."""
import fcntl
import os
import pathlib
import re
import signal
import statistics
import subprocess
import time
import unittest

import harness
from harness import MS, SOURCE, WATCHDOGS, children_of, fault, is_alive, probe, task


class Jobs(harness.Case):
    def test_a_runaway_is_killed_and_the_rest_go_on(self):
        path = self.write(*[task(f"t{i}", "100ms", "1ms") for i in range(20)])
        for watchdog in WATCHDOGS:
            with self.subTest(watchdog):
                trace = self.live(path, "1s", "--inject", "t3=forever", watchdog=watchdog)
                self.assertEqual(len(trace.of("job")), 200)
                self.assert_outcomes(trace, "t3", "killed")
                self.assert_outcomes(trace, "t4", "done")
                self.assertEqual({e["task"] for e in trace.of("budget_overrun")}, {"t3"})
        self.assertIn("the fallback timer", self.done.stderr)

    def test_on_one_cpu_the_alarm_comes_from_the_watchdog_that_was_asked_for(self):
        path = self.write(probe("log_alarm_sender", period="10ms", budget="200us", on_overrun="report"))
        for watchdog in WATCHDOGS:
            with self.subTest(watchdog):
                senders = self.live(path, "400ms", watchdog=watchdog, preexec_fn=lambda: os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})).logs()
                # The timer backs perf_event up, and can come first where a job was delayed.
                self.assertLessEqual(set(senders), {watchdog, "timer"})
                self.assertGreater(senders.count(watchdog), len(senders) / 4, senders)

    @harness.judges_timing
    def test_a_set_that_dnp_and_edf_fail_keeps_its_deadlines(self):
        trace = self.live(SOURCE / "examples/idle_needed.json", "1800ms")
        for name, jobs in [("brake", 18), ("camera", 3), ("map", 3)]:
            self.assertEqual(len(trace.of("job", name)), jobs)
            self.assert_outcomes(trace, name, "done")
        self.assertGreater(trace[0]["platform"]["overhead_ns"], 0)

    def test_an_unproven_set_needs_force_and_then_keeps_its_proven_level(self):
        path = self.write(task("brake", "100ms", "20ms", criticality="D"), task("logger", "500ms", "170ms"))
        self.assertIn("cannot fit between two jobs of brake", self.tactus("run", path, status=1).stderr)
        trace = self.live(path, "1s", "--force", never_fits="logger")
        self.assert_outcomes(trace, "brake", "done")
        self.assertEqual([job["outcome"] for job in trace.of("job", "logger")], ["dropped"] * 2)

    @harness.judges_timing
    @unittest.skipIf(harness.SANITIZED, "its jobs are shorter than the sanitizers' overhead")
    def test_on_a_host_with_one_cpu_the_watcher_leaves_the_jobs_their_time(self):
        last = {max(os.sched_getaffinity(0))}
        path = self.write(*(task(f"t{i}", "20ms", "20us") for i in range(20)))
        for watchdog in WATCHDOGS:
            with self.subTest(watchdog):
                trace = self.live(path, "400ms", watchdog=watchdog, preexec_fn=lambda: os.sched_setaffinity(0, last))
                self.assertEqual({self.header.cpu}, last)
                self.assert_outcomes(trace, "t19", "done")
                # A watcher that keeps looking makes such a job take four times its budget, or seconds.
                self.assertLess(statistics.median(job["end_ns"] - job["start_ns"] for job in trace.started("t19")), 50_000)

    def test_a_set_that_cannot_afford_the_host_says_so(self):
        trace = self.live(self.write(task("a", "50ms", "50ms", load="1ms")), "100ms", never_fits="a")
        self.assertIn("can only afford 0 ns and 0 ns", self.done.stderr)
        self.assertEqual(trace[0]["platform"], {"overhead_ns": 0, "latency_ns": 0, "handover_ns": 0})

    def test_a_stall_is_the_hosts_and_is_not_caught_up(self):
        run = self.start_run(self.write(probe("work", period="50ms", budget="30ms", on_overrun="kill", args={"work_ms": 20})))
        executive = children_of(run.pid)["tactusd"]
        stalls = []
        for _ in range(4):
            stopped_ns = time.monotonic_ns()
            os.kill(executive, signal.SIGSTOP)
            time.sleep(0.2)
            os.kill(executive, signal.SIGCONT)
            stalls.append((stopped_ns, time.monotonic_ns()))
            time.sleep(0.11)
        trace = self.stop_run(run, own_stalls=stalls)
        self.assertGreaterEqual(len(trace.of("deadline_miss")), 8)
        self.assertEqual({e["cause"]["kind"] for e in trace.of("deadline_miss")}, {"host"})
        self.assertIn("done", trace.outcomes("work")[1:])
        self.assertEqual([e for e in trace.of("budget_overrun") if e["blocked"]], [])

    def test_spinning_never_starts_a_job_early(self):
        for spin in ["200us", "auto"]:
            trace = self.live(self.write(task("a", "20ms", "1ms"), spin=spin), "400ms")
            self.assert_outcomes(trace, "a", "done")
            self.assertTrue(all(job["start_ns"] >= job["release_ns"] for job in trace.started("a")))

    @harness.judges_timing
    def test_spinning_uses_the_cpu_between_jobs(self):
        def cpu_per_frame_ns(spin):
            trace = self.live(self.write(probe("log_thread_cpu_time", period="10ms", budget="1ms"), spin=spin), "400ms")
            clock = [int(line) for line in trace.logs()]
            return statistics.median(after - before for before, after in zip(clock, clock[1:]))

        asleep_ns = cpu_per_frame_ns("off")
        self.assertAlmostEqual(cpu_per_frame_ns("3ms") - asleep_ns, 3 * MS, delta=1 * MS)
        # It starts out at 150 us, of which waking up takes a part.
        self.assertGreater(cpu_per_frame_ns("auto") - asleep_ns, 30_000)

    def test_what_a_job_prints_stays_out_of_the_trace(self):
        self.live(self.write(probe("print_line")), "200ms")
        self.assertIn("printed by a job", self.done.stderr)

    @unittest.skipIf(harness.SANITIZED or not harness.may_use_fifo(), "needs locked memory")
    def test_the_real_time_thread_takes_no_page_fault(self):
        trace = self.live(self.write(probe("count_faults", period="20ms"), task("bad", "20ms", "1ms", on_overrun="kill")),
                          "2100ms", "--inject", "bad=forever")
        self.assertTrue(self.header.memory_locked)
        self.assertEqual(trace.logs(), ["faults 0"])


class Processes(harness.Case):
    @unittest.skipUnless(harness.may_use_fifo() and len(os.sched_getaffinity(0)) > 1, "needs SCHED_FIFO and two CPUs")
    def test_one_thread_and_its_stand_in_have_the_cpu(self):
        cpu = max(os.sched_getaffinity(0))
        run = self.start_run(self.write(fault("healthy", init="healthy_init", fini="healthy_fini"), priority=70, cpu=cpu))
        threads = [int(t.name) for pid in [run.pid, *children_of(run.pid).values()] for t in pathlib.Path(f"/proc/{pid}/task").iterdir()]
        on_cpu = [t for t in threads if cpu in os.sched_getaffinity(t)]
        self.assertEqual([(os.sched_getaffinity(t), os.sched_getscheduler(t) & 0xFF, os.sched_getparam(t).sched_priority) for t in on_cpu],
                         [({cpu}, os.SCHED_FIFO, 70), ({cpu}, os.SCHED_FIFO, 71)])
        self.stop_run(run)

    @unittest.skipIf(harness.SANITIZED or not harness.may_use_fifo(), "needs locked memory")
    def test_its_memory_is_locked(self):
        run = self.start_run(self.write(task("a")))
        status = pathlib.Path(f"/proc/{children_of(run.pid)['tactusd']}/status").read_text()
        locked, resident = (int(re.search(rf"{key}:\s+(\d+)", status)[1]) for key in ("VmLck", "VmRSS"))
        self.assertGreater(locked, resident * 0.9)
        self.stop_run(run)

    def test_no_process_is_left_however_it_ends(self):
        path = self.write(fault("endless_loop", on_overrun="kill", fini="say_safe"))
        for victim, number, status in [("tactus", signal.SIGINT, 0), ("tactus", signal.SIGTERM, 0), ("tactus", signal.SIGKILL, -9),
                                       ("tactusd", signal.SIGTERM, 0), ("tactusd", signal.SIGKILL, 1)]:
            with self.subTest(victim=victim, signal=number):
                run = self.start_run(path)
                family = {"tactus": run.pid, **children_of(run.pid)}
                self.assertEqual(set(family), {"tactus", "tactusd", "tactus-monitor"})
                os.kill(family[victim], number)
                self.assertEqual(run.wait(harness.PATIENCE_S), status)
                self.eventually(lambda: not any(map(is_alive, family.values())), "all to end")
                self.assertEqual("are safe" in run.log.read_text(), status != 1)

    def test_a_signal_ends_a_job_or_an_init_that_never_would(self):
        run = self.start_run(self.write(fault("endless_loop", on_overrun="report", fini="say_safe")))
        self.await_output(run, "overran")
        trace = self.stop_run(run, misses={"endless_loop": {"overrun", "stopped"}})
        self.assertEqual(trace.started("endless_loop")[0]["outcome"], "killed")
        run = self.start("tactus", "run", self.write(probe("nothing", init="hanging_init")))
        self.await_output(run, "hanging")
        run.terminate()
        run.wait(harness.PATIENCE_S)
        self.assertIn("init did not return", run.log.read_text())

    def test_a_stopped_or_killed_monitor_delays_nothing(self):
        path = self.write(task("good", "50ms", "1ms"), task("bad", "50ms", "1ms", on_overrun="kill"))
        for number in [signal.SIGSTOP, signal.SIGKILL]:
            run = self.start_run(path, "--inject", "bad=forever")
            os.kill(children_of(run.pid)["tactus-monitor"], number)
            self.eventually(lambda: self.trace_path.read_text().count('"killed"') > 10, "jobs")
            self.assert_outcomes(self.stop_run(run), "good", "done")

    @harness.long_running
    def test_a_slow_terminal_still_gets_the_last_lines(self):
        path = self.write(*[task(f"t{i}".ljust(60, "x"), "500ms", "50us", load="300us") for i in range(200)])
        reading, writing = os.pipe()
        fcntl.fcntl(writing, fcntl.F_SETPIPE_SZ, 4096)
        with subprocess.Popen([self.programs / "tactus", "run", path, "--for", "200ms", "--force"], env=self.env,
                              stdout=writing, stderr=subprocess.PIPE, text=True) as run, open(reading, "rb", 0) as terminal:
            os.close(writing)
            text = b""
            for _ in range(5):
                text += terminal.read(4096)
                time.sleep(0.7)
            text += terminal.readall()
            self.assertNotIn("ended early", run.stderr.read())
        self.assertIn(b"set: ended after", text)

    def test_a_second_executive_of_one_name_is_refused(self):
        path = self.write(task("a"))
        run = self.start_run(path)
        message = self.tactus("run", path, "--for", "1ms", status=3).stderr
        self.assertIn(f"already running, as process {children_of(run.pid)['tactusd']}", message)
        self.stop_run(run)

    def test_errors_come_before_any_job(self):
        path = self.write(task("a", library="./gone.so"), probe("b"), probe("not_a_function"), probe("abort"),
                          task("c", library="set.json"), probe("print_line"))
        done = self.tactus("run", path, status=2)
        for part in ['tasks[0] "a": library', "gone.so: No such file", 'function "b" is not a function of', '"not_a_function" is not',
                     '"abort" is not', 'tasks[4] "c": cannot load']:
            self.assertIn(part, done.stderr)
        self.assertEqual(done.stdout, "")
        self.assertIn("cpu 999 is not among the CPUs allowed", self.tactus("run", self.write(task("a"), cpu=999), status=3).stderr)
        self.assertIn("runs a library's function", self.tactus("run", self.write(probe("work")), "--inject", "work=1ms", status=2).stderr)

    def test_a_task_that_exits_is_not_taken_for_success(self):
        path = self.write(fault("call_exit", on_overrun="shutdown"))
        self.assertIn("called exit(0)", self.tactus("run", path, "--for", "10s", status=1).stdout)


harness.main()
