"""Partitions contain any fault, restart, and leave nothing behind. TACTUS_RESTARTS sets how often."""
import errno
import json
import os
import pathlib
import signal
import time
import unittest

import harness
import host
from harness import children_of, fault, is_alive, probe, resources_of, task

RESTARTS = int(os.environ.get("TACTUS_RESTARTS", 300))
hostile = harness.from_library("libhostile.so")
ROOMY = {"overhead": "10ms", "latency": "5ms"}

# The outcomes that a job may have. A fault that strikes after its job shows in the next one.
FAULTS = [
    *((hostile, name, "killed") for name in ["block_all_signals", "stop_itself", "lock_twice"]),
    *((hostile, name, "crashed") for name in ["call_exit", "vanish", "overwrite_heap_and_globals"]),
    *((hostile, name, "done") for name in ["start_busy_threads", "start_busy_child"]),
    (hostile, "overwrite_the_mailbox", "killed crashed"),
    (hostile, "spin_between_jobs", "done killed"),
    *((fault, name, "killed") for name in [
        "endless_loop", "endless_malloc", "endless_fprintf", "endless_tactus_calls", "endless_sleep", "endless_read",
        "endless_sem_wait", "endless_cond_wait"]),
    *((fault, name, "crashed") for name in [
        "null_write", "null_call", "call_abort", "raise_fpe", "illegal_instruction", "bus_error"]),
    # A process's stack can be so large that the budget runs out first.
    *((fault, name, "crashed killed") for name in ["endless_recursion", "recursion_with_malloc"]),
]


def family_of(pid):
    """A process and all its descendants."""
    try:
        children = [int(child) for path in pathlib.Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()]
    except (FileNotFoundError, ProcessLookupError):  # it has just ended
        children = []
    return [pid] + [member for child in children for member in family_of(child)]


class Partition(harness.Case):
    def test_each_fault_is_contained_in_every_frame(self):
        for make, function, outcomes in harness.sampled(FAULTS):
            with self.subTest(function):
                init = {"init": "healthy_init"} if make is fault else {}
                path = self.write(fault("healthy", budget="10ms", criticality="D", init="healthy_init", fini="healthy_fini"),
                                  make(function, budget="50ms" if "crashed" in outcomes else "20ms", partition="p", locks={"r": "1s"},
                                       on_overrun="kill", **init), platform=ROOMY)
                trace = self.live(path, "400ms", misses={function: {"restart"}})
                self.assert_outcomes(trace, "healthy", "done")
                self.assertIn("bystander ended", trace.logs("healthy"))
                seen = trace.outcomes(function)
                self.assertTrue(len(seen) >= 2 and set(seen) <= set(outcomes.split()), seen)

    def test_the_events_tell_how_it_ended(self):
        path = self.write(hostile("call_exit", partition="a", budget="20ms"), fault("null_write", partition="b", budget="20ms"),
                          hostile("stop_itself", partition="c", on_overrun="kill", deadline="70ms"), hostile("vanish", partition="d", budget="20ms"))
        trace = self.live(path, "500ms", misses=dict.fromkeys(["call_exit", "null_write", "stop_itself", "vanish"], {"restart"}))
        crashes = {e["task"]: (e["signal"], e.get("exit_status"), e["function"]) for e in trace.of("crash")}
        self.assertEqual(crashes, {"call_exit": (None, 7, "call_exit"), "null_write": ("SIGSEGV", None, "poke"), "vanish": (None, None, None)})
        self.assertEqual({e["blocked"] for e in trace.of("budget_overrun", "stop_itself")}, {True})
        self.assertEqual({e["partition"]: e["reason"] for e in trace.of("restart")},
                         {"a": "it exited with status 7", "b": "it crashed (Segmentation fault) in poke",
                          "c": "a job was stopped", "d": "it was ended by a signal (Killed)"})

    def test_a_crash_is_told_as_it_was_even_if_the_heap_is_gone(self):
        path = self.write(hostile("crash_without_a_heap", partition="p", budget="50ms"), platform=ROOMY)
        trace = self.live(path, "200ms", misses={"crash_without_a_heap": {"restart"}})
        self.assertEqual({e["signal"] for e in trace.of("crash")}, {"SIGFPE"})

    def test_a_job_that_sleeps_does_not_pay_for_being_watched(self):
        path = self.write(fault("short_sleep", partition="p", budget="400us", on_overrun="kill"), platform=ROOMY)
        trace = self.live(path, "800ms", misses={"short_sleep": {"restart"}})
        self.assert_outcomes(trace, "short_sleep", "done")

    def test_it_cannot_overstep(self):
        trace = self.live(self.write(hostile("overstep", partition="p", budget="30ms"), ports={"x": {"count": 1}}), "300ms")
        self.assertEqual({line.split()[0] for line in trace.logs()}, {"refused", "on", "partition"}, trace.logs())
        self.assertIn("on 1 CPU", trace.logs())

    def test_a_restart_begins_from_initial_values(self):
        counter = hostile("count_to_three", period="200ms", budget="30ms", init="count_init", reset="count_reset", partition="p")
        self.assertEqual(self.live(self.write(counter), "1400ms").logs()[:7], ["init", "1 0", "2 0", "3 0", "init", "1 1", "2 1"])

    def test_only_a_failing_init_backs_off_and_jobs_in_the_gap_are_dropped(self):
        flag = self.folder / "flag"
        path = self.write(hostile("count_to_three", period="20ms", init="count_init", partition="p", args={"fail_while": str(flag)}))
        run = self.start_run(path)
        flag.touch()
        self.eventually(lambda: run.log.read_text().count("could not restart") >= 7, "failed restarts")
        flag.unlink()
        self.eventually(lambda: "restarted in" in run.log.read_text().rsplit("could not restart", 1)[1], "a restart")
        trace = self.stop_run(run, misses={"count_to_three": {"restart"}})
        failures = [e["t_ns"] for e in trace.of("restart") if e["down_ns"] is None]
        self.assertGreater(failures[6] - failures[5], 160 * harness.MS)
        self.assertIn({"kind": "restart"}, [e["cause"] for e in trace.of("deadline_miss")])
        flag.touch()
        self.assertIn("init failed: told to", self.tactus("run", path, status=2).stderr)

    def test_a_missing_function_is_reported_before_any_job(self):
        done = self.tactus("run", self.write(task("other"), hostile("absent", partition="p")), status=2)
        self.assertIn('"absent" is not a function', done.stderr)
        self.assertEqual(done.stdout, "")

    def test_a_failed_init_undoes_those_before_it(self):
        path = self.write(fault("a", "say_safe", fini="say_safe", partition="p"), probe("b", "nothing", init="failing_init", partition="p"))
        self.assertEqual(self.tactus("run", path, status=2).stderr.count("outputs of a are safe"), 1)

    @harness.judges_timing
    @unittest.skipUnless(host.may_use_priority(host.HOG_PRIORITY), "no right to stall a CPU")
    def test_a_job_activates_a_task_and_a_stall_is_the_hosts(self):
        caller = probe("activate_thrice", period="10s", budget="300ms", init="find_target", partition="p", on_overrun="kill",
                       args={"target": "s", "work_ms": 200}, deadline="310ms", offset="200ms")
        run = self.start_run(self.write(caller, task("s", None, time_frame="5s")))
        header = harness.header_of(self.runtime / "set.channel")
        host.hog(header.cpu, 300 * harness.MS, at_ns=header.epoch_ns + 300 * harness.MS)
        time.sleep(0.4)
        trace = self.stop_run(run)
        self.assertEqual(trace.of("budget_overrun"), [])
        self.assertEqual([(job["task"], job["outcome"]) for job in trace.of("job")], [("activate_thrice", "late"), ("s", "done")])
        self.assertEqual([e["cause"] for e in trace.of("deadline_miss")], [{"kind": "host"}])

    def test_its_resources_are_released(self):
        path = self.write(hostile("hold_and_spin", budget="30ms", partition="p", on_overrun="kill", locks={"r": "2ms"}),
                          hostile("take_resource", offset="50ms", partition="q", locks={"r": "1s"}))
        trace = self.live(path, "500ms", misses={"hold_and_spin": {"restart"}})
        self.assertIn(f"lock {-errno.EOWNERDEAD}", trace.logs())
        self.assertEqual(len(trace.of("lock_overrun", "hold_and_spin")), len(trace.started("hold_and_spin")))

    def test_a_trigger_survives_restarts_and_killed_processes(self):
        os.mkfifo(self.folder / "pipe")
        run = self.start_run(self.write(probe("read_one", period=None, time_frame="100ms", init="pipe_init", partition="p",
                                              args={"path": str(self.folder / "pipe")})))
        executive = children_of(run.pid)["tactusd"]
        for count, letter in enumerate("ab", 1):
            os.kill(family_of(executive)[count], signal.SIGKILL)  # the warden, and then a worker
            self.eventually(lambda: run.log.read_text().count("restarted in") == count, "a restart")
            (self.folder / "pipe").write_text(letter)
            self.await_output(run, f": {letter}\n")
        self.stop_run(run)

    def test_it_dies_with_the_executive_and_so_do_its_children(self):
        for ending in (signal.SIGKILL, signal.SIGTERM):
            executive = self.start("tactusd", self.write(hostile("start_busy_child", budget="50ms", period="1s", partition="p")), "--for", "60s")
            self.eventually(lambda: len(family_of(executive.pid)) >= 4, "a child")
            family = family_of(executive.pid)
            executive.send_signal(ending)
            self.eventually(lambda: not any(map(is_alive, family)), "the end of all")

    @harness.long_running
    def test_restarts_leak_nothing(self):
        executive = self.start("tactusd", self.write(hostile("leak", period="2ms", budget="200us", on_overrun="kill", partition="p")), "--for", "1000s")
        tail = self.start("tactus", "tail")
        samples = []
        for count in [50, *range(100, RESTARTS + 1, 100)]:
            self.eventually(lambda: tail.log.read_text().count("restarted in") >= count, "restarts")
            warden = children_of(executive.pid)["tactus-partitio"]
            samples.append([resources_of(executive.pid), resources_of(warden)])
            self.assertLessEqual(len(pathlib.Path(f"/proc/{warden}/task/{warden}/children").read_text().split()), 1)
        for first, last in zip(samples[0], samples[-1]):
            # A restart has a few descriptors open for a moment. A sanitizer keeps freed memory back.
            self.assertEqual(first["Threads"], last["Threads"])
            self.assertLessEqual(last["descriptors"], first["descriptors"] + 8)
            self.assertTrue(harness.SANITIZED or last["VmRSS"] <= first["VmRSS"] + 64, (first, last))
        print(f"after {RESTARTS} restarts: {samples[-1]}; after 50: {samples[0]}")

    def test_check_warns_of_mixed_levels(self):
        path = self.write(task("a", partition="p"), task("b", partition="p", criticality="D"), task("c", partition="q"))
        warnings = json.loads(self.tactus("check", path, "--json").stdout)["warnings"]
        [warning] = [each for each in warnings if "order of the file" not in each]
        self.assertIn("partition p mixes levels", warning)


harness.main()
