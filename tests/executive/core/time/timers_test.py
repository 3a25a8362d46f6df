"""The executive uses the timers that work on its host, says which, and measures with them."""
import json
import os
import statistics
import time
import unittest

import harness
import host
from harness import BUILD, MS, task

ONE_CPU = {"preexec_fn": lambda: os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})}


class SelfTest(harness.Case):
    broken = ()

    def prepare_run(self, watchdog):
        super().prepare_run(watchdog)
        self.env.update({name: "yes" for name in self.broken},
                        LD_PRELOAD=str(BUILD / "tests/libslow_timers.so"),
                        ASAN_OPTIONS="verify_asan_link_order=0")
        self.uses_perf_event &= "SILENT_PERF_EVENT" not in self.broken

    def reported(self, *broken):
        """Runs a loop, a runaway and a sporadic task, and returns the timers in the status."""
        self.broken = broken
        path = self.write(task("loop", "50ms", "1ms"),
                          task("runaway", "50ms", "1ms", on_overrun="kill"),
                          task("button", None, "1ms", time_frame="50ms"))
        run = self.start_run(path, "--inject", "runaway=forever")
        self.await_output(run, "runaway #8")
        self.tactus("activate", "set", "button")
        status = json.loads(self.tactus("status", "--json").stdout)
        trace = self.stop_run(run)
        self.assert_outcomes(trace, "loop", "done")
        self.assert_outcomes(trace, "runaway", "killed")
        self.assertEqual(len(trace.of("job", "button")), 1)
        self.assertIn(f"sleeps on a {status['sleep']}", run.log.read_text())
        self.assertEqual("caught by perf_event" in run.log.read_text(), self.uses_perf_event)
        return status["sleep"], status["protection"]

    def test_timers_that_work_stay(self):
        self.assertEqual(self.reported(), ("futex" if host.is_preempt_rt() else "timerfd",
                                           "perf_event" if self.uses_perf_event else "timer"))

    def test_a_timerfd_that_waits_for_the_cpu_gives_way_to_a_futex(self):
        self.assertEqual(self.reported("SLOW_TIMERFD")[0], "futex")

    def test_a_perf_event_that_never_signals_is_not_used(self):
        self.assertEqual(self.reported("SILENT_PERF_EVENT")[1], "timer")

    def test_the_start_does_not_wait_for_an_alarm_that_never_comes(self):
        self.broken = ["SILENT_WATCHER"]
        self.prepare_run("timer")
        path = self.write(task("loop", "50ms", "1ms"),
                          platform={"overhead": "1ms", "latency": "1ms"})
        self.assertIn('more than "platform" allows',
                      self.tactus("run", path, "--for", "100ms", timeout=15).stderr)

    @harness.judges_timing
    def test_an_activation_ends_a_sleep_on_the_futex(self):
        self.broken = ["SLOW_TIMERFD"]
        run = self.start_run(self.write(task("button", None, "1ms", time_frame="100ms")))
        for _ in range(5):
            self.eventually(lambda: not self.tactus("activate", "set", "button",
                                                    status=None).returncode, "an activation")
        self.assert_outcomes(self.stop_run(run), "button", "done")


class OneCpu(harness.Case):
    @unittest.skipUnless(host.may_use_priority(99), "no right to the highest priority")
    def test_the_highest_priority_leaves_the_watcher_room(self):
        self.env["TACTUS_WATCHDOG"] = "timer"
        # The load ends by itself, so a watcher that never runs freezes nothing.
        path = self.write(task("t", "200ms", "1ms", on_overrun="kill"), priority=99)
        done = self.tactus("run", path, "--for", "1s", "--inject", "t=100ms", "--trace", "-",
                           **ONE_CPU)
        self.assertIn("jobs run at priority 98", done.stderr)
        jobs = harness.Trace(done.stdout).started("t")
        self.assertEqual({job["outcome"] for job in jobs}, {"killed"})
        self.assertLess(statistics.median(job["cpu_ns"] for job in jobs), 50 * MS)


@harness.judges_timing
class Meter(harness.Case):
    def test_a_jobs_cpu_time_is_that_of_its_threads_clock_under_preemption(self):
        """The witness preempts each job a dozen times, and a hog one of them for long."""
        path = self.write(harness.probe("t", "work_and_log_cpu_time", period="5ms", budget="4500us",
                                        on_overrun="report", args={"work_ms": 3.5}))
        for watchdog in harness.WATCHDOGS:
            with self.subTest(watchdog):
                run = self.start_run(path, watchdog=watchdog)
                header = harness.header_of(self.runtime / "set.channel")
                soon_ns = time.monotonic_ns() + 200 * MS
                host.hog(header.cpu, 20 * MS, soon_ns - (soon_ns - header.epoch_ns) % (5 * MS) + MS)
                trace = self.stop_run(run, misses={"t": {"overrun"}})
                jobs = trace.started("t")
                errors = [abs(job["cpu_ns"] - int(own)) for job, own in zip(jobs, trace.logs("t"))]
                away = [job["end_ns"] - job["start_ns"] - job["cpu_ns"] for job in jobs]
                self.assertEqual(len(jobs), len(trace.logs("t")))
                self.assertGreater(statistics.median(away), 20_000, "the jobs were not preempted")
                self.assertLess(statistics.median(errors), statistics.median(away) / 3)
                self.assertLess(errors[away.index(max(away))], max(away) / 3)


@harness.judges_timing
@unittest.skipUnless(len(os.sched_getaffinity(0)) > 1, "the watcher needs a CPU of its own")
class Backstop(harness.Case):
    def stop_while_the_watcher_is_held_up(self, watchdog, **more):
        """Returns the CPU time of a runaway, the second job of its row, beside a hog of 300 ms."""
        other, own = sorted(os.sched_getaffinity(0))[-2:]
        second = {"period": "10s", "offset": "400ms", "budget": "1ms", **more}
        path = self.write({"name": "first", **second},
                          {"name": "runaway", "after": ["first"], "on_overrun": "kill", **second})
        run = self.start_run(path, "--inject", "runaway=500ms", watchdog=watchdog,
                             preexec_fn=lambda: os.sched_setaffinity(0, {other, own}))
        epoch_ns = harness.header_of(self.runtime / "set.channel").epoch_ns
        host.hog(other, 300 * MS, epoch_ns + 380 * MS)
        job, = self.stop_run(run).started("runaway")
        self.assertEqual(job["outcome"], "killed")
        return job["cpu_ns"]

    def test_perf_event_stops_a_runaway(self):
        self.assertLess(self.stop_while_the_watcher_is_held_up("perf_event"), 100 * MS)

    def test_a_timeout_stops_one_in_a_partition(self):
        self.assertLess(self.stop_while_the_watcher_is_held_up("timer", partition="p"), 100 * MS)


class Allowance(harness.Case):
    WARNING = 'more than "platform" allows'

    def warns(self, platform, **more):
        path = self.write(task("t", "10s", **more), platform=platform)
        return self.WARNING in self.tactus("run", path, "--for", "1ms").stderr

    def test_a_run_that_needs_more_than_its_platform_says_so(self):
        self.assertTrue(self.warns({"overhead": "1ns", "latency": "1s"}))
        self.assertTrue(self.warns({"overhead": "1s", "latency": "1ns"}))
        self.assertFalse(self.warns({"overhead": "1s", "latency": "1s"}))
        self.assertFalse(self.warns({"overhead": "1s", "latency": "1s"}, partition="p"))

    def test_what_tactus_takes_beyond_it_is_not_the_hosts(self):
        tasks = [task(f"t{i}", "1ms", "1us", deadline="100us") for i in range(100)]
        path = self.write(*tasks, platform={"overhead": "0ns", "latency": "0ns"}, spin="300us")
        done = self.tactus("run", path, "--for", "100ms", "--trace", "-")
        causes = [e["cause"]["kind"] for e in harness.Trace(done.stdout).of("deadline_miss")]
        self.assertGreater(causes.count("executive"), 0)
        self.assertRegex(done.stderr, "tactus itself took .* more than the platform overhead")
        own = json.loads(self.tactus("status", "--json").stdout)["executive"]
        self.assertTrue(own["delays"] and own["longest_delay_ns"] and 0 < own["load"] < 1, own)
        self.assertRegex(self.tactus("status").stdout,
                         f"(?s)beyond the overhead: {own['delays']}, up to.*raise its \"overhead")

    def test_so_does_a_reload(self):
        run = self.start_run(self.write(task("t")))
        self.write(task("t"), platform={"overhead": "1ns", "latency": "1ns"})
        self.assertIn(self.WARNING, self.tactus("reload", "set").stderr)
        run.terminate()


harness.main()
