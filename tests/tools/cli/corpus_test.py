"""Verdicts on task sets whose right answer is known without tactus.

Small sets are judged by an exhaustive search, and large ones are built around a schedule. Both are
drawn from fixed seeds.
"""
import collections
import fractions
import functools
import json
import math
import random

import hard_sets
import harness
from harness import task

Timing = collections.namedtuple("Timing", "period deadline budget")

SETS_PER_KIND = 25 if harness.SANITIZED else 100
# The periods that are usual in an engine controller, in ms, and how often each is drawn.
AUTOMOTIVE_PERIODS = {1: 3, 2: 2, 5: 2, 10: 25, 20: 25, 50: 3, 100: 20, 200: 1, 1000: 4}
FRAME_US = 1000


def has_schedule(timings, may_idle=True):
    """Tries every order of the jobs of one hyperperiod, each job as early as it can start.

    Without `may_idle`, the CPU never waits while a job is ready. All tasks start at 0 and no
    deadline is beyond its period, so a schedule of one hyperperiod can repeat for ever.
    """
    hyperperiod = math.lcm(*(timing.period for timing in timings))

    @functools.cache
    def can_finish(now, releases):
        """`releases` has the release of each task's next job."""
        open_jobs = [(i, release) for i, release in enumerate(releases) if release < hyperperiod]
        if not open_jobs:
            return True
        if any(max(now, release) + timings[i].budget > release + timings[i].deadline
               for i, release in open_jobs):
            return False
        first_start = max(now, min(releases))
        return any(
            can_finish(max(now, release) + timings[i].budget,
                       (*releases[:i], release + timings[i].period, *releases[i + 1:]))
            for i, release in open_jobs if may_idle or release <= first_start)

    return can_finish(0, (0,) * len(timings))


def draw_small_set(rng):
    timings = []
    for _ in range(rng.randint(3, 5)):
        period = rng.choice([10, 15, 20, 30, 60])
        deadline = rng.choice([period, period, rng.randint(period // 2, period)])
        timings.append(Timing(period, deadline, rng.randint(1, period // 3)))
    return timings


def fails_at_a_glance(timings):
    """Whether the CPU is overloaded, or some job cannot fit between two jobs of another task."""
    return (sum(fractions.Fraction(t.budget, t.period) for t in timings) > 1
            or any(a.budget > b.period + b.deadline - 2 * b.budget
                   for a in timings for b in timings if a is not b))


def kind_of(timings):
    if not has_schedule(timings):
        return "plainly infeasible" if fails_at_a_glance(timings) else "subtly infeasible"
    return "feasible" if has_schedule(timings, may_idle=False) else "needs idle time"


@functools.cache
def small_sets():
    """Draws sets until there are SETS_PER_KIND of each of the four kinds."""
    rng = random.Random(1)
    found = {kind: [] for kind in
             ["feasible", "needs idle time", "plainly infeasible", "subtly infeasible"]}
    while any(len(sets) < SETS_PER_KIND for sets in found.values()):
        timings = draw_small_set(rng)
        found[kind_of(timings)].append([
            task(f"t{i}", f"{t.period}ms", f"{t.budget}ms", deadline=f"{t.deadline}ms",
                 criticality=rng.choice(["QM", "A", "B", "C", "D"]))
            for i, t in enumerate(timings)])
    return {kind: sets[:SETS_PER_KIND] for kind, sets in found.items()}


def large_set(seed, utilization):
    """Packs tasks into frames of 1 ms, until they reach the utilization.

    A task with a period of p ms gets room in every p-th frame, and no frame is overfilled. Running
    the frames in turn therefore meets every deadline. The set does not tell which frames they are.
    """
    rng = random.Random(seed)
    free_us = [FRAME_US] * max(AUTOMOTIVE_PERIODS)
    tasks = []
    while sum(free_us) > (1 - utilization) * FRAME_US * len(free_us):
        [period] = rng.choices(list(AUTOMOTIVE_PERIODS), AUTOMOTIVE_PERIODS.values())
        first = rng.randrange(period)
        budget = min(rng.randint(1, min(15 * period, 600)), *free_us[first::period])
        if budget:
            free_us[first::period] = [free - budget for free in free_us[first::period]]
            tasks.append(task(f"t{len(tasks)}", f"{period}ms", f"{budget}us",
                              criticality=rng.choice(["QM", "A", "B", "C", "D"])))
    return tasks


class Corpus(harness.Case):
    def verdict(self, path, *words):
        done = self.tactus("check", path, "--json", *words, status=None)
        return json.loads(done.stdout)["verdict"]

    def assert_verdicts(self, sets, verdict, *words):
        self.assertTrue(sets)
        for tasks in sets:
            self.assertEqual(self.verdict(self.write(*tasks), *words), verdict, json.dumps(tasks))


class SmallSets(Corpus):
    def test_feasible_sets_are_proven(self):
        self.assert_verdicts(small_sets()["feasible"], "schedulable")

    def test_sets_that_need_idle_time_are_proven(self):
        self.assert_verdicts(small_sets()["needs idle time"], "schedulable")

    def test_sets_that_need_idle_time_fail_under_a_policy_that_never_waits(self):
        self.assert_verdicts(small_sets()["needs idle time"], "unschedulable", "--policy", "edf")

    def test_sets_that_need_idle_time_miss_nothing_when_jobs_end_early(self):
        for tasks in small_sets()["needs idle time"]:
            self.tactus("sim", self.write(*tasks), "--exec", "random", "--for", "600ms", status=0)

    def test_sets_that_need_idle_time_are_proven_when_cut_into_pipelines(self):
        feasible = small_sets()["needs idle time"]
        self.assert_verdicts(list(map(hard_sets.cut_into_pipelines, feasible)),
                             "schedulable")

    def test_plainly_infeasible_sets_are_refuted(self):
        self.assert_verdicts(small_sets()["plainly infeasible"], "unschedulable")

    def test_subtly_infeasible_sets_are_refuted(self):
        self.assert_verdicts(small_sets()["subtly infeasible"], "unschedulable")


class LargeSets(Corpus):
    def assert_proven_at(self, utilization):
        seeds = range(1 if harness.SANITIZED else 3)
        self.assert_verdicts([large_set(seed, utilization) for seed in seeds], "schedulable")

    def test_80_percent(self):
        self.assert_proven_at(0.80)

    def test_90_percent(self):
        self.assert_proven_at(0.90)

    def test_95_percent(self):
        self.assert_proven_at(0.95)

    def test_98_percent(self):
        self.assert_proven_at(0.98)


class Examples(Corpus):
    def test_every_example_that_keeps_the_default_policy_is_proven(self):
        paths = [path for path in (harness.SOURCE / "examples").rglob("*.json")
                 if "policy" not in json.loads(path.read_text())]
        self.assertTrue(paths)
        for path in paths:
            self.assertEqual(self.verdict(path), "schedulable", path)

    def test_a_policy_without_the_guard_gives_no_proof(self):
        self.assertEqual(self.verdict(harness.SOURCE / "examples/paper/table1.json"), "unknown")


harness.main()
