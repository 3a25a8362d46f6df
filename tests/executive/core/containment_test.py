"""A QM task fails in every frame, beside an ASIL D task that allocates and prints."""
import harness
from harness import WATCHDOGS, fault

RUNAWAYS = ["endless_loop", "endless_malloc", "endless_fprintf", "endless_tactus_calls"]
SLEEPERS = ["endless_sleep", "one_long_sleep", "endless_read", "endless_sem_wait", "endless_cond_wait", "self_deadlock"]
CRASHES = {
    "null_write": ("SIGSEGV", "poke"),
    "null_call": ("SIGSEGV", None),
    "crash_in_fprintf": ("SIGSEGV", "crash_in_fprintf"),
    "call_abort": ("SIGABRT", "call_abort"),
    "raise_fpe": ("SIGFPE", "raise_fpe"),
    "illegal_instruction": ("SIGILL", "illegal_instruction"),
    "bus_error": ("SIGBUS", "bus_error"),
    "endless_recursion": ("SIGSEGV", "recurse"),
    "recursion_with_malloc": ("SIGSEGV", "recurse"),
}
# The sanitizer's own checks of fprintf end the process first.
if harness.SANITIZED:
        del CRASHES["crash_in_fprintf"]
# On 32-bit ARM, these parts of the C library have no unwind tables.
if (harness.BUILD / "tests/libfaults.so").read_bytes()[18] == 40:
    CRASHES.update(crash_in_fprintf=("SIGSEGV", None), call_abort=("SIGABRT", None))



class Containment(harness.Case):
    def contain(self, function, outcome, watchdog, **more):
        self.env["ASAN_OPTIONS"] = "detect_leaks=0"  # a stopped job leaks what it held
        path = self.write(fault("healthy", budget="20ms", criticality="D", init="healthy_init", fini="healthy_fini"),
                          fault(function, locks={"r": "1s"}, **more), platform={"overhead": "10ms", "latency": "5ms"})
        trace = self.live(path, "600ms", watchdog=watchdog)
        self.assert_outcomes(trace, function, outcome)
        self.assert_outcomes(trace, "healthy", "done")
        self.assertEqual(trace.logs(), ["bystander ended"])
        return trace

    def test_runaways_and_sleepers_are_stopped(self):
        # Each function meets both timers and both reactions, and the pairs take turns.
        pairs = [list(zip(WATCHDOGS, order)) for order in (["kill", "continue"], ["continue", "kill"])]
        cases = [(function, *pair) for i, function in enumerate(RUNAWAYS + SLEEPERS) for pair in pairs[i % 2]]
        for function, watchdog, reaction in harness.sampled(cases):
            with self.subTest(function=function, watchdog=watchdog, reaction=reaction):
                # A sleeper is stopped at its deadline. On a slow host it is then aside for a moment, which must not cost its next job.
                trace = self.contain(function, "killed", watchdog, on_overrun=reaction, deadline="60ms")
                overruns = trace.of("budget_overrun", function)
                self.assertEqual(len(overruns), len(trace.started(function)))
                self.assertIn(function in SLEEPERS, {e["blocked"] for e in overruns})

    def test_crashes_end_that_job_and_name_the_function(self):
        for function, (signal, culprit) in harness.sampled(CRASHES.items()):
            with self.subTest(function):
                trace = self.contain(function, "crashed", None, budget="30ms")
                crashes = trace.of("crash", function)
                self.assertEqual(len(crashes), len(trace.started(function)))
                self.assertEqual({e["signal"] for e in crashes}, {signal})
                if culprit:
                    self.assertEqual({(e["function"].split(".")[0], e["library"]) for e in crashes}, {(culprit, "libfaults.so")})
                    self.assertLess(crashes[0]["offset"], crashes[0]["library_offset"])


harness.main()
