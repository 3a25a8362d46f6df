"""Jobs that cannot be left where they are stopped cost a critical task nothing."""
import errno
import os
import unittest

import harness
import host
from beside import BRAKE, MODES, PLATFORM, Beside
from harness import BUILD, MS, SANITIZED, WATCHDOGS, from_library, task

stuck = from_library("libstuck.so")
cxx = from_library("libstuck_cxx.so")
needs_cxx = unittest.skipUnless((BUILD / "tests/libstuck_cxx.so").exists(),
                                "there is no C++ compiler")
needs_vfork = unittest.skipIf(host.EMULATED, "QEMU does not hold the parent of a vfork")
# For a task whose other jobs are sound, and should outlast a stall that is billed to them.
ROOMY = "3ms"


class LongCalls(Beside):
    def assert_dropped_while_aside(self, trace, name="qm"):
        """Each miss of the task names the job that is aside, and no job starts meanwhile."""
        aside = [job for job in trace.of("job", name) if job.get("set_aside")]
        self.assertTrue(aside)
        freed = {e["job"]: e["t_ns"] for e in trace.of("freed", name)}
        for job in aside:
            until = freed.get(job["job"], trace[-1]["t_ns"])
            self.assertEqual(
                [each for each in trace.started(name) if job["end_ns"] < each["start_ns"] < until],
                [])
        causes = [
            e["cause"] for e in trace.of("deadline_miss", name) if e["cause"]["kind"] != "host"]
        self.assertTrue(causes)
        self.assertLessEqual({(cause["kind"], cause["task"], cause["job"])
                              for cause in causes}, {("stuck", name, job["job"])
                                                     for job in aside})

    @needs_vfork
    def test_a_wait_that_no_signal_ends(self):
        for watchdog in harness.sampled(WATCHDOGS):
            for reaction in "kill", "continue":
                with self.subTest(watchdog=watchdog, reaction=reaction):
                    trace = self.beside(stuck("bus_timeout", args={"ms": 300}, on_overrun=reaction),
                                        watchdog=watchdog, budget=ROOMY)
                    self.assert_dropped_while_aside(trace)
                    self.assert_recovers(trace)
                    self.assertIn("clone", trace.of("freed")[0]["stack"][0]["function"])
        self.assert_stopped(self.beside(stuck("bus_timeout"), isolation="level", budget=ROOMY), 1)

    @unittest.skipIf(SANITIZED or not harness.may_use_fifo(), "memory is not locked")
    def test_a_huge_allocation(self):
        overruns = []
        for brake in BRAKE, stuck("nothing"):
            trace = self.beside(stuck("big_malloc"), brake, "1s")
            self.assert_dropped_while_aside(trace)
            overruns += trace.of("budget_overrun", "qm")
        # A hypervisor can spend a whole budget on one fault, or bill a stall to an empty job.
        self.assertGreater(max(e.get("page_faults", 0) for e in overruns), 8, overruns)
        self.beside(stuck("big_malloc"), isolation="level")

    @unittest.skipIf(SANITIZED or not harness.may_use_fifo(), "memory is not locked")
    def test_a_wait_for_the_heap_or_the_memory_map_names_the_job_that_has_it(self):
        for function in "use_heap", "map_a_page":
            with self.subTest(function):
                trace = self.live(self.write_pair(stuck("big_malloc"), stuck(function)), "300ms",
                                  misses={"qm": {"stuck"}, "brake": {"stuck"}})
                causes = [
                    e["cause"] for e in trace.of("budget_overrun", "brake") +
                    trace.of("deadline_miss", "brake")]
                self.assertEqual(
                    {(each["task"], each["job"])
                     for each in causes if each["kind"] != "host"}, {("qm", 5)})

    @unittest.skipIf(SANITIZED, "ASan has its own heap")
    def test_a_wait_for_the_heap_names_the_job_that_crashed_with_it(self):
        path = self.write_pair(stuck("overflow_a_block"), stuck("use_heap"), budget=ROOMY)
        trace = self.live(path, "300ms", misses={"qm": {"stuck"}, "brake": {"stuck"}})
        self.assertEqual([e["signal"] for e in trace.of("crash")], ["SIGABRT"])
        self.assertEqual([e.get("cause") for e in trace.of("budget_overrun", "brake")],
                         [{"kind": "stuck", "task": "qm", "job": 5}])
        self.assertIn(
            "brake #9 missed its deadline: an earlier job is stuck on a lock that qm #5 held",
            self.done.stderr)

    @unittest.skipUnless(os.uname().machine == "x86_64" and not host.EMULATED,
                         "its code is for x86-64")
    def test_generated_code_is_left_in_the_end(self):
        self.assertGreater(
            len(self.stops(self.beside(stuck("run_generated_loop"), length="1600ms"))), 2)

    def test_a_command(self):
        hook = {"library": str(BUILD / "tests/libstuck.so"), "function": "ask_nothing"}
        for more in {}, {"hook": hook}:
            trace = self.beside(stuck("run_command"), budget=ROOMY, **more)
            self.assert_dropped_while_aside(trace)
            self.assertEqual([e["blocked"] for e in trace.of("budget_overrun")], [True])

    @needs_vfork
    def test_many_jobs_can_be_stuck_at_once(self):
        """Lesser tasks have their threads from the start. The highest level gets more."""
        for level, gap_ms in ("QM", 0), ("D", 30):
            others = [
                stuck(f"t{i}", "bus_timeout", period="50ms", offset=f"{i * gap_ms}ms",
                      budget="300us", criticality=level, on_overrun="kill", args={"ms": 700})
                for i in range(6)]
            trace = self.beside(stuck("bus_timeout", args={"ms": 700}), others=others,
                                length="1100ms")
            # Job 3 of each task waits. A stall may get any other one set aside for a moment.
            aside = [job for job in trace.of("job") if job.get("set_aside") and job["job"] == 3]
            freed = [e for e in trace.of("freed") if e["job"] == 3]
            self.assertEqual((len(aside), len(freed)), (7, 7))
            self.assertLess(aside[-1]["end_ns"], freed[0]["t_ns"])

    @needs_vfork
    def test_a_stuck_job_gives_its_resource_back_and_publishes_nothing(self):
        locks = {"r": "1s"}
        trace = self.beside(
            stuck("bus_timeout_with_resource", args={"ms": 100}, locks=locks),
            stuck("watch_resource", locks=locks), budget=ROOMY,
            others=[task("next", None, "100us", time_frame="19ms",
                         on_arrival="accept")], ports={"out": {"type": "double", "writer": "qm"}})
        seen = [line.split() for line in trace.logs("brake")]
        self.assertLess(max(float(value) for _, value in seen), 3)
        self.assertEqual({int(result) for result, _ in seen}, {0, -errno.EOWNERDEAD})
        self.assertEqual(len(trace.of("job", "next")), trace.outcomes("qm").count("done"))

    @needs_vfork
    def test_thread_local_variables_go_along_and_the_loop_comes_back(self):
        trace = self.beside(stuck("bus_timeout", args={"ms": 200}),
                            stuck("count_in_thread_local", init="start_at_1000"), budget=ROOMY)
        counts, threads = zip(*(map(int, line.split()) for line in trace.logs("brake")))
        self.assertEqual(list(counts), list(range(1001, 1001 + len(counts))))
        self.assertEqual((len(set(threads)), threads[-1]), (2, threads[0]))

    def test_a_lesser_job_that_is_stuck_for_good_ends_nothing(self):
        trace = self.beside(harness.fault("unstoppable", fini="say_safe"))
        self.assert_dropped_while_aside(trace)
        self.assertEqual(trace.of("stuck") + trace.of("freed"), [])
        self.assertIn("outputs of qm are safe", self.done.stderr)

    @harness.long_running
    def test_a_job_of_the_highest_level_ends_the_run_after_five_seconds(self):
        path = self.write(harness.fault("unstoppable", criticality="B", fini="say_safe"),
                          task("other"), platform=PLATFORM)
        trace = self.live(
            path, "50s", status=1,
            misses={"unstoppable": {"stuck", "stopped"}, "other": {"stopped", "overrun"}})
        [end], [job] = trace.of("stuck", "unstoppable"), trace.started("unstoppable")
        self.assertGreaterEqual(end["t_ns"] - job["end_ns"], 5000 * MS)
        self.assertGreater(len(trace.of("job", "unstoppable")), 49)
        self.assert_outcomes(trace, "other", "done")
        self.assertIn("unstoppable cannot be stopped safely", self.done.stderr)
        self.assertIn("outputs of unstoppable are safe", self.done.stderr)


class SafePoints(Beside):
    def test_a_job_is_not_left_with_a_lock(self):
        for kind, name in enumerate(["mutex", "read-write lock", "spin lock", "stream"]):
            with self.subTest(name):
                args = {"args": {"kind": kind}}
                trace = self.beside(stuck("hold_lock_often", on_overrun="continue", **args),
                                    stuck("take_lock", **args), "400ms")
                self.assertGreater(len(self.stops(trace)), 4)
                self.assertEqual({e["left_held"] for e in trace.of("freed")}, {False}, trace[-12:])

    def test_a_job_that_is_aside_runs_no_code_of_its_own_beside_another(self):
        trace = self.beside(stuck("run_once"), stuck("watch_count"), budget=ROOMY)
        self.assertEqual(trace.of("freed")[0]["job"], 0)
        self.assert_stopped(trace, 1)
        self.assert_recovers(trace)

    def test_a_lock_that_has_to_be_left_is_blamed_on_its_holder(self):
        for function, length in ("hold_lock_for_ever", "2500ms"), ("crash_with_lock", "400ms"):
            with self.subTest(function):
                path = self.write_pair(stuck(function), stuck("take_lock"), budget=ROOMY)
                trace = self.live(path, length, misses={"qm": {"stuck"}, "brake": {"stuck"}})
                holder = {"kind": "stuck", "task": "qm", "job": self.stops(trace)[0]["job"]}
                self.assertEqual([e.get("cause") for e in trace.of("budget_overrun", "brake")],
                                 [holder] * len(self.stops(trace, "brake")))
                self.assertGreater(len(self.stops(trace, "brake")), 5)
                self.assertEqual([e["left_held"] for e in trace.of("freed", "qm")],
                                 [True] * (function == "hold_lock_for_ever"))
                advice = self.tactus("status").stdout.split("What to change")[1]
                self.assertIn("brake is the victim of qm", advice)
                self.assertNotIn("brake had to be stopped", advice)

    def test_a_librarys_handlers_and_threads_do_not_get_in_the_way(self):
        for isolation in MODES:
            for qm in stuck("late_handler"), stuck("timer_thread", init="start_timer_thread"):
                if qm["name"] == "timer_thread" and host.is_32_bit_arm():
                    continue
                with self.subTest(qm["name"], isolation=isolation):
                    stops = self.stops(self.beside(qm, isolation=isolation))
                    self.assertEqual({job["outcome"] for job in stops}, {"killed"})
                    # A partition takes long to restart on a busy host.
                    self.assertGreater(len(stops), 4 if isolation == "none" else 1)

    def test_exit_ends_only_the_job(self):
        for isolation in MODES:
            for function, count in ("call_exit", 1), ("exit_at_once", 1), ("call_errx", 3):
                with self.subTest(function, isolation=isolation):
                    trace = self.beside({**stuck(function), "on_overrun": "continue"},
                                        isolation=isolation)
                    crashes = [(e["signal"], e["exit_status"], e["function"].split(".")[0])
                               for e in trace.of("crash")]
                    self.assertEqual(set(crashes), {(None, 2, function)})
                    self.assertTrue(len(crashes) == count or trace.excused)

    def test_a_job_cannot_end_its_thread(self):
        trace = self.beside(stuck("end_thread", on_overrun="continue"))
        self.assertEqual([job["stack"][0]["function"] for job in self.stops(trace)],
                         ["pthread_exit"])

    @needs_cxx
    def test_a_static_initialiser_runs_to_its_end(self):
        trace = self.beside(cxx("static_local"))
        self.assert_stopped(trace, 1)
        self.assert_recovers(trace)
        self.beside(cxx("static_local"), isolation="level")

    @needs_cxx
    def test_no_exception_stays_under_way(self):
        for isolation in MODES:
            self.assertEqual([
                e["signal"]
                for e in self.beside(cxx("throw_once", on_overrun="continue"),
                                     cxx("find_no_exception"), isolation=isolation).of("crash")],
                             ["SIGABRT"])
        trace = self.beside(cxx("throw_often"), cxx("find_no_exception"))
        self.assertEqual({job["outcome"] for job in self.stops(trace)}, {"killed"})

    @needs_cxx
    def test_half_changed_data_needs_isolation(self):
        warning = ('qm (QM) shares a process with brake (D), and a stop can leave their data '
                   'half changed; add "isolation": "level"')
        path = self.write_pair(cxx("change_map"), cxx("read_map"))
        # The map's destructor may crash on what the stop has left.
        run = self.start("tactus", "run", path, "--for", "1ms")
        run.wait(harness.PATIENCE_S)
        self.assertIn(warning, run.log.read_text())
        self.assertIn(warning,
                      self.tactus("check", self.folder / "set.json").stdout.replace("\n  ", " "))
        self.assertGreater(
            len(self.stops(self.beside(cxx("change_map"), cxx("read_map"), isolation="level"))), 4)
        self.assertNotIn("shares a process",
                         self.done.stderr + self.tactus("check", self.folder / "set.json").stdout)


harness.main()
