"""`tactus run` and the life of the executive."""
import os
import pathlib
import signal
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
                self.assert_only_the_host_causes_misses(trace)
        self.assertIn("the fallback timer", self.done.stderr)

    def test_a_set_that_dnp_and_edf_fail_keeps_its_deadlines(self):
        trace = self.live(SOURCE / "examples/idle_needed.json", "1800ms")
        self.assert_only_the_host_causes_misses(trace)
        self.assertGreater(trace[0]["platform"]["overhead_ns"], 0)

    def test_an_unproven_set_needs_force_and_then_keeps_its_proven_level(self):
        path = self.write(task("brake", "100ms", "20ms", criticality="D"), task("logger", "500ms", "170ms"))
        self.assertIn("cannot fit between two jobs of brake", self.tactus("run", path, status=1).stderr)
        trace = self.live(path, "1s", "--force")
        self.assert_outcomes(trace, "brake", "done")
        self.assertEqual(len(trace.of("deadline_miss", "logger")), 2)

    @unittest.skipIf(harness.SANITIZED, "its jobs are shorter than the sanitizers' overhead")
    def test_on_a_host_with_one_cpu_the_watcher_leaves_the_jobs_their_time(self):
        last = {max(os.sched_getaffinity(0))}
        trace = self.live(SOURCE / "examples/arducopter.json", "800ms", preexec_fn=lambda: os.sched_setaffinity(0, last))
        # Starved, hardly one job in a thousand is in time.
        self.assertGreater(sum(job["outcome"] == "done" for job in trace.of("job")), len(trace.of("job")) / 10)

    def test_a_set_that_cannot_afford_the_host_says_so(self):
        trace = self.live(self.write(task("a", "50ms", "50ms", load="1ms")), "100ms")
        self.assertIn("can only afford 0 ns and 0 ns", self.done.stderr)
        self.assertEqual(trace[0]["platform"], {"overhead_ns": 0, "latency_ns": 0, "handover_ns": 0})

    def test_a_stall_is_the_hosts_and_is_not_caught_up(self):
        run = self.start_run(self.write(probe("work", period="50ms", budget="30ms", on_overrun="kill", args={"work_ms": 20})))
        executive = children_of(run.pid)["tactusd"]
        for _ in range(4):
            os.kill(executive, signal.SIGSTOP)
            time.sleep(0.2)
            os.kill(executive, signal.SIGCONT)
            time.sleep(0.11)
        trace = self.stop_run(run)
        self.assertGreaterEqual(len(trace.of("deadline_miss")), 8)
        self.assert_only_the_host_causes_misses(trace)
        self.assertEqual([e for e in trace.of("budget_overrun") if e["blocked"]], [])

    def test_spinning_never_starts_a_job_early(self):
        for spin in ["200us", "auto"]:
            trace = self.live(self.write(task("a", "20ms", "1ms"), spin=spin), "400ms")
            self.assert_outcomes(trace, "a", "done")
            self.assertTrue(all(job["start_ns"] >= job["release_ns"] for job in trace.started("a")))

    def test_what_a_job_prints_stays_out_of_the_trace(self):
        self.live(self.write(probe("print_line")), "200ms")
        self.assertIn("printed by a job", self.done.stderr)

    @unittest.skipIf(harness.SANITIZED or not harness.may_use_fifo(), "needs locked memory")
    def test_the_real_time_thread_takes_no_page_fault(self):
        trace = self.live(self.write(probe("count_faults", period="20ms"), task("bad", "20ms", "1ms", on_overrun="kill")),
                          "2100ms", "--inject", "bad=forever")
        self.assertLessEqual(set(trace.logs()), {"faults 0"})
        self.assertEqual(len(trace.logs()), sum(job["job"] == 100 for job in trace.started("count_faults")))


class Processes(harness.Case):
    @unittest.skipUnless(harness.may_use_fifo() and len(os.sched_getaffinity(0)) > 1, "needs SCHED_FIFO and two CPUs")
    def test_one_thread_has_the_cpu(self):
        cpu = max(os.sched_getaffinity(0))
        run = self.start_run(self.write(fault("healthy", init="healthy_init", fini="healthy_fini"), priority=70, cpu=cpu))
        threads = [int(t.name) for pid in [run.pid, *children_of(run.pid).values()] for t in pathlib.Path(f"/proc/{pid}/task").iterdir()]
        on_cpu = [t for t in threads if cpu in os.sched_getaffinity(t)]
        self.assertEqual([(os.sched_getaffinity(t), os.sched_getscheduler(t) & 0xFF, os.sched_getparam(t).sched_priority) for t in on_cpu],
                         [({cpu}, os.SCHED_FIFO, 70)])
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
        self.assertEqual(self.stop_run(run).started("endless_loop")[0]["outcome"], "killed")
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
        self.assertIn("call exit()", self.tactus("run", self.write(fault("call_exit")), "--for", "10s", status=1).stderr)


harness.main()
