"""Chains and preemptible tasks in `check` and `sim`."""
import json

import harness
from harness import MS, NASTY, task

US = 1000
STEPS = ["read", "control", "write"]


def pipeline(ordered=True):
    """The last step comes first in the file."""
    budgets = ["50us", "300us", "20us"]
    return [
        task(name, "1ms", budget, after=STEPS[i - 1:i] if ordered and i else [])
        for i, (name, budget) in enumerate(zip(STEPS, budgets))
    ][::-1]


def chain(**more):
    return [{"name": "loop", "tasks": STEPS, **more}]


class Chains(harness.Case):
    def check(self, *tasks, status=0, **more):
        self.path = self.write(*tasks, **more)
        return json.loads(self.tactus("check", self.path, "--json", status=status).stdout)

    def simulate(self, *words, status=0):
        return harness.Trace(
            self.tactus("sim", self.path, "--trace", "-", *words, status=status).stdout
        )

    def test_a_pipeline_without_a_deadline_is_bounded_by_its_period_and_deadline(self):
        self.assertEqual(
            self.check(*pipeline(), chains=chain())["chains"],
            [{"name": "loop", "reaction_bound_ns": 2 * MS}],
        )
        self.assertRegex(
            self.tactus("sim", self.path, "--for", "10ms").stdout, r"loop +9 +0 .* 1.37 ms +2 ms"
        )

    def test_a_deadline_puts_the_steps_in_order(self):
        self.assertGreater(
            self.check(*pipeline(False), chains=chain())["chains"][0]["reaction_bound_ns"], 2 * MS
        )
        found = self.check(*pipeline(False), chains=chain(deadline="1.5ms"))
        self.assertLessEqual(found["chains"][0]["reaction_bound_ns"], 1500 * US)
        self.assertEqual(
            [job["task"] for job in self.simulate("--for", "2ms").of("job")], STEPS * 2
        )

    def test_a_deadline_that_cannot_hold_gets_a_proven_cure(self):
        found = self.check(*pipeline(), chains=chain(deadline="1.2ms"), status=1)
        self.assertEqual(
            (found["verdict"], found["cure"]["chain_deadlines_ns"]),
            ("unschedulable", {"loop": 1380 * US}),
        )
        self.assertRegex(found["reason"], "chain loop.*1.38 ms")
        self.check(*pipeline(), chains=chain(deadline="1380us"))

    def test_a_breach_names_its_cause(self):
        self.check(*pipeline(), chains=[{"name": NASTY[:50], "tasks": STEPS, "deadline": "1.5ms"}])
        for fault, reaction, cause in [
            (
                ["--inject", "control@3=500us"],
                2370 * US,
                {"kind": "overrun", "task": "control", "job": 3},
            ),
            (
                ["--crash", "read@3=9us", "--inject", "write@4=21us"],
                2371 * US,
                {"kind": "crash", "task": "read", "job": 3},
            ),
            (["--stall", "2900us+2ms"], 3370 * US, {"kind": "host"}),
        ]:
            [miss] = self.simulate("--for", "9ms", *fault, status=1).of("chain_miss")
            self.assertEqual(
                [miss[key] for key in ["chain", "reaction_ns", "deadline_ns", "cause"]],
                [NASTY[:50], reaction, 1500 * US, cause],
            )

    def test_a_chain_that_never_reacts_again_is_reported_once(self):
        self.check(
            *[{**step, "on_overrun": "disable"} for step in pipeline()],
            chains=chain(deadline="1.5ms")
        )
        [miss] = self.simulate("--for", "50ms", "--inject", "control@3=forever", status=1).of(
            "chain_miss"
        )
        self.assertEqual((miss["reaction_ns"], miss["cause"]["task"]), (None, "control"))

    def test_a_job_that_does_not_fit_is_advised_to_be_preemptible(self):
        planner = task("planner", "50ms", "15ms")
        found = self.check(*pipeline(), planner, status=1)
        self.assertEqual(found["cure"]["or_preemptible"], ["planner"])
        self.assertIn('or instead give planner "preemptible": true', found["reason"])
        self.check(*pipeline(), {**planner, "preemptible": True})
        trace = self.simulate("--for", "50ms")
        self.assertEqual(
            sum(e["end_ns"] - e["start_ns"] for e in trace.of("slice", "planner")), 15 * MS
        )

    def test_preemption_is_also_offered_beside_a_longer_chain_deadline(self):
        found = self.check(
            *pipeline(), task("planner", "50ms", "15ms"), chains=chain(deadline="1.1ms"), status=1
        )
        self.assertRegex(
            found["reason"],
            'or instead give planner "preemptible": true, and raise the deadline of chain loop',
        )

    def test_what_keeps_a_preemptible_task_from_giving_way_is_named(self):
        planner = task("planner", "50ms", "15ms", preemptible=True)
        found = self.check(*pipeline(), {**planner, "locks": {"r": "3ms"}}, status=1)
        self.assertIn(
            "planner is not preempted while it holds a lock, and its lock budget of 3 ms",
            found["reason"],
        )
        found = self.check(task("fast", "1ms", "100us", after=["planner"]), planner, status=1)
        self.assertIn('fast is "after" planner, and so waits for all of its 15 ms', found["reason"])

    def test_a_task_that_leaves_a_chain_without_a_bound_is_named(self):
        found = self.check(
            task("a"),
            task("irq", None, time_frame="1s"),
            chains=[{"name": "c", "tasks": ["a", "irq"], "deadline": "9s"}],
            status=1,
        )
        self.assertIn("has no bound, as irq is sporadic", found["reason"])

    def test_every_policy_runs_a_preemptible_job(self):
        self.check(*pipeline(), task("planner", "50ms", "15ms", preemptible=True))
        for policy in ["edf", "fp", "cw-edf"]:
            self.assertEqual(self.simulate("--policy", policy).outcomes("planner"), ["done"])

    def test_bad_input_names_its_place(self):
        path = self.write(
            *pipeline(),
            task("p", preemptible="yes"),
            task("q", preemptible=True),
            priority=3,
            chains=[
                {"name": "a", "tasks": ["read", "contrl"]},
                {"name": "a", "tasks": ["read", "read"], "deadline": 5},
                {"tasks": []},
                {"name": "b", "task": ["read"]},
                "read",
            ]
        )
        message = self.tactus("check", path, status=2).stderr
        for part in [
            'chains[0] "a": "contrl" is not a task; did you mean "control"',
            "duplicate name, also that of chains[0]",
            'passes "read" twice',
            "deadline 5 has no unit",
            "chains[2]: has no name",
            "chains[2]: has no tasks",
            'did you mean "tasks"',
            "chains[4]: is not a chain",
            '"p": preemptible must be true or false',
            '"priority" of 6 or more',
        ]:
            self.assertIn(part, message)


harness.main()
