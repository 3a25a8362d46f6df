"""Preemptible tasks, live: in the executive's process, and in partitions."""
import harness
from harness import MS, fault, from_library, probe, task

planner = from_library("libplanners.so")
PLATFORM = {"overhead": "300us", "latency": "2ms", "handover": "300us"}
# A stopped job may be set aside, or take its partition down.
AFTER_A_STOP = {"stuck", "restart"}


def long_job(make, name, function, **more):
    return make(
        name, function, **{"period": "200ms", "budget": "60ms", "preemptible": True, **more}
    )


class Preemption(harness.Case):
    def run_set(self, *tasks, fast=None, length="800ms", words=(), misses=None, **more):
        """Runs the tasks beside a loop that none of them fits between. It must lose nothing."""
        self.env["ASAN_OPTIONS"] = "detect_leaks=0"  # a stopped job leaks what it held
        fast = {
            **(fast or task("fast", load="100us")),
            "period": "10ms",
            "budget": "2ms",
            "criticality": "D",
        }
        trace = self.live(
            self.write(fast, *tasks, platform=PLATFORM, **more), length, *words, misses=misses
        )
        self.assert_outcomes(trace, "fast", "done")
        runs = sorted(
            (e["start_ns"], e["end_ns"]) for e in trace.of("slice") + trace.started("fast")
        )
        self.assertEqual([pair for pair in zip(runs, runs[1:]) if pair[0][1] > pair[1][0]], [])
        return trace

    def test_a_long_function_runs_in_slices_and_keeps_its_state(self):
        trace = self.run_set(long_job(planner, "long", "sum_up", args={"work_ms": 35}))
        self.assert_outcomes(trace, "long", "done")
        self.assertEqual(
            trace.logs("long"), [f"right {n + 1}" for n in range(len(trace.started("long")))]
        )
        for job in trace.started("long"):
            slices = [e for e in trace.of("slice", "long") if e["job"] == job["job"]]
            self.assertEqual(
                (slices[0]["start_ns"], slices[-1]["end_ns"]), (job["start_ns"], job["end_ns"])
            )
            self.assertGreaterEqual(job["cpu_ns"], 35 * MS)
        self.assertGreater(len(trace.of("slice")), 2 * len(trace.started("long")))

    def test_a_runaway_is_stopped_and_named(self):
        for function in ["endless_tactus_calls", "endless_malloc", "endless_sleep"]:
            with self.subTest(function):
                trace = self.run_set(
                    long_job(fault, "long", function, on_overrun="kill", locks={"r": "1ms"}),
                    length="600ms",
                    misses={"long": AFTER_A_STOP},
                )
                self.assert_outcomes(trace, "long", "killed")
                self.assertEqual(
                    {e["blocked"] for e in trace.of("budget_overrun", "long")},
                    {function == "endless_sleep"},
                )
                self.assertRegex(self.done.stderr, f"long #\\d was (stopped|stuck) in .*{function}")

    def test_a_runaway_that_may_go_on_ends_at_its_deadline(self):
        trace = self.run_set(
            long_job(
                probe, "long", "first_job_runs_away", args={"work_ms": 20}, reset="slow_reset"
            ),
            misses={"long": AFTER_A_STOP},
        )
        first, *others = trace.started("long")
        self.assertEqual((first["outcome"], others[-1]["outcome"]), ("killed", "done"))
        self.assertGreater(first["end_ns"], 190 * MS)
        self.assertEqual(trace.logs("long"), ["reset"])

    def test_a_crash_is_contained(self):
        trace = self.run_set(
            long_job(fault, "long", "null_write"), length="600ms", misses={"long": AFTER_A_STOP}
        )
        self.assert_outcomes(trace, "long", "crashed")
        self.assertEqual(
            {(e["signal"], e["function"]) for e in trace.of("crash")}, {("SIGSEGV", "poke")}
        )

    def test_a_wait_is_not_cut_short(self):
        trace = self.run_set(long_job(probe, "long", "nap", args={"nap_ms": 35}, budget="100ms"))
        self.assertEqual(set(trace.logs("long")), {"slept 0"})

    def test_only_a_job_that_has_returned_publishes(self):
        trace = self.run_set(
            long_job(planner, "long", "publish_late", init="find_port", on_overrun="kill"),
            fast=planner("fast", "log_plan", init="find_port"),
            misses={"long": AFTER_A_STOP},
            ports={"plan": {"type": "int64", "writer": "long"}},
        )
        starts = {job["job"]: job["start_ns"] for job in trace.started("fast")}
        self.assertEqual(trace.of("job", "long")[1]["outcome"], "killed")
        self.assertGreater(len(trace.logs("fast")), 30)
        for line in trace.logs("fast"):
            reader, seen = map(int, line.split())
            self.assertEqual(
                seen,
                max(
                    job["job"]
                    for job in trace.started("long")
                    if job["outcome"] != "killed" and job["end_ns"] <= starts[reader]
                ),
            )

    def test_it_is_not_preempted_while_it_holds_a_resource(self):
        holds = {"init": "find_resource", "locks": {"r": "4ms"}}
        trace = self.run_set(
            long_job(
                probe,
                "long",
                "hold",
                period="50ms",
                offset="9ms",
                budget="20ms",
                args={"work_ms": 2},
                **holds,
            ),
            fast=probe("fast", "hold", **holds),
        )
        self.assertEqual(set(trace.logs()), {"lock clean"})
        held = [
            e
            for e in trace.of("slice")
            if e["start_ns"] // (10 * MS) != (e["end_ns"] - MS // 2) // (10 * MS)
        ]
        self.assertGreater(len(held), len(trace.started("long")) / 2)

    def test_an_activation_preempts_it(self):
        path = self.write(
            long_job(
                planner, "long", "await_plan", period="1000s", budget="100s", init="find_port"
            ),
            planner(
                "irq", "publish", period=None, time_frame="100ms", criticality="D", init="find_port"
            ),
            platform=PLATFORM,
            ports={"plan": {"type": "int64", "writer": "irq"}},
        )
        run = self.start_run(path)
        self.await_output(run, "long #0: waiting")
        self.tactus("activate", "set", "irq")
        self.await_output(run, "long #0: seen")
        trace = self.stop_run(run)
        [irq], [long] = trace.started("irq"), trace.started("long")
        self.assertTrue(long["start_ns"] < irq["start_ns"] < long["end_ns"])

    def test_the_more_urgent_of_two_goes_first(self):
        trace = self.run_set(
            long_job(
                planner, "slow", "sum_up", period="400ms", budget="120ms", args={"work_ms": 100}
            ),
            long_job(
                planner,
                "quick",
                "sum_up",
                period="100ms",
                offset="5ms",
                budget="25ms",
                args={"work_ms": 15},
            ),
        )
        self.assertEqual({line.split()[0] for line in trace.logs()}, {"right"})
        self.assertLess(trace.started("quick")[0]["end_ns"], trace.started("slow")[0]["end_ns"])


class PreemptionInPartitions(Preemption):
    partitioned = True


class SharedLocks(harness.Case):
    def assert_unharmed(self, *others, function="chatter"):
        fast = planner(
            "fast", function, init="open_sink", period="5ms", budget="1ms", criticality="D"
        )
        trace = self.live(
            self.write(fast, *others, platform={"overhead": "200us", "latency": "1ms"}), "2s"
        )
        self.assert_outcomes(trace, "fast", "done")
        self.assertGreater(
            sum("blocked_ns" in job for job in trace.of("job", "fast")), 10, "it never had to wait"
        )

    def test_a_planner_in_malloc_and_printf_does_not_harm_a_loop_that_calls_them(self):
        self.assert_unharmed(long_job(planner, "long", "chatter_on", args={"work_ms": 50}))

    def test_nor_one_that_holds_a_spin_lock_nearly_all_the_time(self):
        self.assert_unharmed(
            long_job(planner, "long", "spin_on", args={"work_ms": 50}), function="spin_on"
        )

    @harness.judges_timing
    def test_nor_does_it_when_another_long_job_has_preempted_it(self):
        self.assert_unharmed(
            long_job(planner, "long", "chatter_on", args={"work_ms": 50}),
            long_job(
                probe,
                "other",
                "work",
                period="50ms",
                offset="2ms",
                budget="15ms",
                args={"work_ms": 12},
            ),
        )


class Reload(harness.Case):
    def test_a_preemptible_task_comes_and_goes(self):
        fast = task("fast", "10ms", "1ms")
        run = self.start_run(self.write(fast))
        for name in ["one", "two"]:
            self.write(fast, long_job(planner, name, "sum_up", args={"work_ms": 30}))
            self.tactus("reload", "set")
            self.await_output(run, f"{name} #1: right")
        trace = self.stop_run(run)
        self.assertEqual(
            [[entry.get("preemptible") for entry in e["tasks"]] for e in trace.of("reload")],
            [[None, True]] * 2,
        )

    def test_one_that_hangs_can_be_replaced(self):
        fast = task("fast", "10ms", "1ms")
        run = self.start_run(self.write(fast, long_job(fault, "long", "endless_sleep")))
        self.await_output(run, "long #0 was blocked")
        self.write(fast, long_job(planner, "long", "sum_up"))
        self.tactus("reload", "set")
        self.await_output(run, ": right 1")
        self.stop_run(run, misses={"long": AFTER_A_STOP})


harness.main()
