"""Resources and the interrupt lock, live, with both watchdogs."""
import errno

import harness
from harness import MS, WATCHDOGS, probe, task


def holder(name, lock="10ms", **more):
    return probe(name, "hold", **{"period": "200ms", "budget": "60ms", "init": "find_resource", "locks": {"r": lock}, "on_overrun": "kill", **more})


class Resources(harness.Case):
    watchdog = WATCHDOGS[0]

    def run_set(self, *tasks, length="600ms", misses=None):
        return self.live(self.write(*tasks, platform={"overhead": "5ms", "latency": "5ms"}), length, watchdog=self.watchdog, misses=misses)

    def test_a_lock_within_its_budget_is_no_violation(self):
        trace = self.run_set(holder("a", lock="50ms", args={"work_ms": 1}))
        self.assertEqual((set(trace.logs()), trace.of("lock_overrun")), ({"lock clean"}, []))

    def test_a_lock_overrun_kills_and_the_next_holder_is_told(self):
        trace = self.run_set(holder("a", args={"work_ms": 55}))
        self.assert_outcomes(trace, "a", "killed")
        self.assertEqual({(e["resource"], e["budget_ns"]) for e in trace.of("lock_overrun")}, {("r", 10 * MS)})
        self.assertEqual(trace.logs()[:2], ["lock clean", "lock torn"])

    def test_a_lock_left_held_is_released_and_reported(self):
        trace = self.run_set(holder("a", lock="50ms", args={"forget": True}))
        self.assert_outcomes(trace, "a", "done")
        self.assertEqual({e["left_held"] for e in trace.of("lock_overrun")}, {True})
        self.assertEqual(set(trace.logs()), {"lock clean"})

    def test_the_interrupt_lock_nests_and_has_a_budget(self):
        trace = self.run_set(probe("suspend", budget="60ms", interrupt_lock="5ms", on_overrun="kill", args={"work_ms": 55}))
        self.assert_outcomes(trace, "suspend", "killed")
        self.assertEqual({e["resource"] for e in trace.of("lock_overrun")}, {"interrupt_lock"})

    def test_misuse_gets_an_error(self):
        trace = self.run_set(holder("a") | {"function": "misuse_locks"}, length="300ms")
        self.assertEqual(set(trace.logs()), {f"{-errno.EPERM} 0 {-errno.EDEADLK} 0 {-errno.EINVAL}"})

    def test_a_wait_for_another_thread_is_blamed_on_the_resource(self):
        trace = self.run_set(holder("top", period="300ms", budget="10ms", criticality="D", on_overrun="continue", init="hog_init", fini="join_fini"),
                             task("low", "300ms", offset="1ms", deadline="150ms"), length="900ms",
                             misses={"low": {"blocked"}, "top": {"restart"} if self.partitioned else set()})
        miss = trace.of("deadline_miss", "low")[0]
        self.assertEqual((miss["cause"], miss["resource"]), ({"kind": "blocked", "task": "top", "job": 0}, "r"))
        self.assertIn("waiting for another thread to release resource r", self.done.stderr)
        self.assertEqual(trace.of("job", "top")[0]["outcome"], "killed")
        self.assertEqual(trace.of("lock_overrun"), [])
        self.assertEqual(set(trace.logs("top")), {"lock clean"})
        # In a partition the holder is killed with the job, before it can tell.
        if harness.may_use_fifo() and not self.partitioned:
            self.assertIn("holder inherited", trace.logs())


@harness.long_running
class ResourcesByTimer(Resources):
    watchdog = WATCHDOGS[1]


class ResourcesInPartitions(Resources):
    partitioned = True
    watchdog = None

    def test_a_job_waits_for_a_thread_of_the_executive(self):
        self.partitioned = False
        trace = self.run_set(holder("far", period="300ms", budget="10ms", on_overrun="continue", partition="p"),
                             probe("nothing", period="300ms", deadline="100ms", init="hog_init", fini="join_fini"), length="1200ms",
                             misses={"far": {"restart"}})
        self.assertEqual([e["blocked"] for e in trace.of("budget_overrun", "far")], [True])
        self.assertEqual(trace.started("far")[-1]["outcome"], "done")
        self.assertEqual(set(trace.logs("far")), {"lock clean"})


harness.main()
