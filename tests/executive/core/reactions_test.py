"""Each reaction, reset and the protection hook, live, with both watchdogs."""
import harness
from harness import BUILD, MS, WATCHDOGS, fault, probe, task

ROOMY = {"platform": {"overhead": "5ms", "latency": "5ms"}}


def hook(function):
    return {"library": str(BUILD / "tests/libprobes.so"), "function": function}


class Reactions(harness.Case):
    watchdog = WATCHDOGS[0]

    def run_set(self, *tasks, length="600ms", words=(), status=0, misses=None, **more):
        self.env["ASAN_OPTIONS"] = "detect_leaks=0"  # a stopped job leaks what it held
        return self.live(self.write(*tasks, **ROOMY, **more), length, *words, watchdog=self.watchdog, status=status, misses=misses)

    def test_the_boundary_of_a_budget(self):
        trace = self.run_set(task("under", load="4999us", on_overrun="kill"), task("over", load="5001us", on_overrun="kill"))
        self.assert_outcomes(trace, "under", "done")
        self.assertEqual(trace.of("budget_overrun", "under"), [])
        self.assertGreater(len(trace.started("over")), 3)
        self.assertEqual(len(trace.of("budget_overrun", "over")), len(trace.started("over")))

    def test_kill_comes_while_the_job_runs(self):
        trace = self.run_set(task("a", load="60ms", on_overrun="kill"))
        self.assert_outcomes(trace, "a", "killed")
        self.assertTrue(all(5 * MS <= job["cpu_ns"] < 60 * MS for job in trace.started("a")))

    def test_continue_and_report_let_a_job_end(self):
        for reaction in ["continue", "report"]:
            trace = self.run_set(task("a", "300ms", load="20ms", on_overrun=reaction), length="900ms")
            self.assert_outcomes(trace, "a", "done")
            self.assertEqual({e["action"] for e in trace.of("budget_overrun")}, {reaction})

    def test_a_more_critical_overrun_is_named_as_the_cause(self):
        trace = self.run_set(task("top", "500ms", criticality="D"), task("low", "500ms", offset="1ms", deadline="150ms"),
                             length="500ms", words=["--inject", "top=250ms"], misses={"low": {"overrun"}})
        self.assertEqual(trace.of("deadline_miss", "low")[0]["cause"], {"kind": "overrun", "task": "top", "job": 0})

    def test_a_sleep_within_the_slack_is_neither_cut_short_nor_billed(self):
        trace = self.run_set(probe("nap", period="300ms", budget="10ms", on_overrun="kill", args={"nap_ms": 40}), length="900ms")
        self.assertEqual((set(trace.logs()), trace.of("budget_overrun")), ({"slept 0"}, []))
        self.assertTrue(all(job["cpu_ns"] < 10 * MS and job["end_ns"] - job["start_ns"] >= 40 * MS for job in trace.started("nap")))

    def test_disable_and_disable_after(self):
        trace = self.run_set(fault("endless_loop", on_overrun="disable"), fault("null_write", disable_after=2), task("good"))
        self.assertEqual([len(trace.started(name)) for name in ("endless_loop", "null_write")], [1, 2])
        self.assertEqual(len(trace.of("disabled")), 2)
        self.assertEqual(len(trace.of("job", "good")), 6)

    def test_shutdown_runs_every_fini_even_past_a_bad_one(self):
        trace = self.run_set(fault("a", "endless_loop", on_overrun="shutdown", fini="say_safe"),
                             fault("b", "say_safe", offset="30s", fini="null_write"),
                             fault("c", "say_safe", offset="30s", fini="say_safe"), length="20s", status=1)
        self.assertEqual(len(trace.of("shutdown", "a")), 1)
        self.assertRegex(self.done.stderr, r"(?s)outputs of c are safe.*fini crashed.*outputs of a are safe")

    def test_reset_runs_once_under_a_budget_of_its_own(self):
        trace = self.run_set(probe("a", "first_job_runs_away", period="200ms", budget="30ms", on_overrun="kill", reset="slow_reset",
                                   args={"work_ms": 18, "reset_ms": 18}))
        self.assertEqual(trace.logs(), ["reset"])
        self.assertEqual(trace.outcomes("a")[:2], ["killed", "done"])

    def test_a_reset_with_no_room_for_a_second_budget_does_not_kill_for_ever(self):
        apart = {"partition": "p"} if self.watchdog == WATCHDOGS[1] else {}
        trace = self.run_set(probe("a", "first_job_runs_away", period="150ms", budget="60ms", deadline="90ms", on_overrun="kill", reset="slow_reset",
                                   args={"work_ms": 36, "reset_ms": 36}, **apart), length="900ms", misses={"a": {"restart"}})
        self.assertIn("done", trace.outcomes("a"))
        self.assertLessEqual(trace.outcomes("a").count("killed"), 2)

    def test_a_reset_that_runs_away_is_stopped_too(self):
        trace = self.run_set(fault("null_write", on_overrun="kill", reset="endless_malloc"), task("good"))
        self.assert_outcomes(trace, "null_write", "crashed", "killed")
        self.assertEqual({e.get("in_reset") for e in trace.of("budget_overrun", "null_write")}, {True})
        self.assert_outcomes(trace, "good", "done")

    def test_a_hook_chooses_the_reaction(self):
        trace = self.run_set(fault("kill", "endless_malloc", on_overrun="report"), fault("disable", "call_abort"),
                             task("continue", load="10ms", on_overrun="kill"), fault("default", "null_write"),
                             fault("shutdown", "endless_sleep", offset="450ms"), length="20s", status=1, hook=hook("choosing_hook"),
                             misses=dict.fromkeys(["kill", "continue", "default", "shutdown"], {"blocked", "stopped"}))
        self.assertEqual({(e["task"], e["action"]) for e in trace if "action" in e},
                         {("kill", "kill"), ("disable", "disable"), ("continue", "continue"), ("default", "kill"), ("shutdown", "shutdown")})
        self.assertLessEqual({"hook 0 kill - 0", "hook 4 disable - 6", "hook 3 default - 11"}, set(trace.logs()))

    def test_a_slow_hook_is_named_and_not_billed_to_the_job(self):
        path = self.write(fault("endless_loop", budget="1ms", deadline="5ms", on_overrun="kill"), task("victim", budget="100us", offset="1ms", deadline="7ms"),
                          hook=hook("slow_hook"), platform={"overhead": "500us", "latency": "500us"})
        trace = self.live(path, "400ms", watchdog=self.watchdog, misses={"victim": {"hook"}})
        self.assertIn("hook", [e["cause"]["kind"] for e in trace.of("deadline_miss", "victim")])
        self.assertLess(min(job["cpu_ns"] for job in trace.started("endless_loop")), 8 * MS)
        self.assertRegex(trace.logs()[0], "^the protection hook (took [0-9]+ us|crashed or took too long)")

    def test_a_bad_hook_is_dropped(self):
        for function in ["crashing_hook", "hanging_hook"]:
            for culprit, outcome in [("endless_loop", "killed"), ("null_write", "crashed")]:
                trace = self.run_set(fault(culprit, on_overrun="kill"), hook=hook(function))
                self.assert_outcomes(trace, culprit, outcome)
                self.assertEqual(trace.logs(), ["the protection hook crashed or took too long, and is not called again"])


@harness.long_running
class ReactionsByTimer(Reactions):
    watchdog = WATCHDOGS[1]


harness.main()
