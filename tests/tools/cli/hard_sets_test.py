"""Realistic sets whose longest job nears the shortest period: how many are decided, and whether
each refusal's cure works. TACTUS_HARD_SETS sets how many of each kind.
"""
import collections
import concurrent.futures
import itertools
import json
import os
import random
import re

import hard_sets
import harness
from hard_sets import nanoseconds

SETS = int(os.environ.get("TACTUS_HARD_SETS", 8 if harness.SANITIZED else 40))
TIMES = ["period", "time_frame", "deadline", "offset"]


def spoil(seed):
    """A set with one to three of the troubles that users' sets have."""
    dice = random.Random(seed)
    tasks = hard_sets.generate(seed, sporadic=seed % 3 > 0)
    document = {"tasks": tasks}
    for trouble in dice.sample(
        ["long jobs", "load", "deadline", "platform", "policy"], dice.randint(1, 3)
    ):
        if trouble == "long jobs":
            for task in dice.sample(tasks, dice.randint(1, 4)):
                task["budget"] = f"{nanoseconds(task['budget']) * dice.randint(2, 12)}ns"
        elif trouble == "load":
            for task in tasks:
                task["budget"] = f"{nanoseconds(task['budget']) * 3 // 2}ns"
        elif trouble == "deadline":
            for task in dice.sample(tasks, 2):
                interval = nanoseconds(task.get("period") or task["time_frame"])
                task["deadline"] = f"{interval // dice.randint(2, 20)}ns"
        elif trouble == "platform":
            document["platform"] = {
                "overhead": f"{dice.choice([10, 50, 300])}us",
                "latency": "100us",
            }
        elif dice.random() < 0.3:
            document["policy"] = "edf"
    return document


def follow_advice(document, reason):
    """Makes the changes that the words name, as a user would."""
    tasks = {task["name"]: task for task in document["tasks"]}
    if "use the policy guarded" in reason:
        document["policy"] = "guarded"
    for name, budget in re.findall(r"(\w+)'s(?: budget)? from [\d.]+ \w+ to ([\d.]+ \w+)", reason):
        tasks[name]["budget"] = budget
    for percent in re.findall(r"cut every budget to (\d+)%", reason):
        for task in tasks.values():
            task["budget"] = f"{nanoseconds(task['budget']) * int(percent) // 100}ns"
    for factor in re.findall(r"deadline and offset by (\d+)", reason):
        for task, key in itertools.product(tasks.values(), TIMES):
            if key in task:
                task[key] = f"{nanoseconds(task[key]) * int(factor)}ns"


def made_preemptible(document, reason):
    names = re.findall(r"t\d+", reason.split("or instead give")[1])
    return {
        **document,
        "policy": "guarded",
        "tasks": [{**task, "preemptible": task["name"] in names} for task in document["tasks"]],
    }


class HardSets(harness.Case):
    def check(self, document, name):
        path = self.folder / f"{name}.json"
        path.write_text(json.dumps(document))
        return json.loads(self.tactus("check", path, "--json", status=None).stdout)

    def tally(self, title, judge, seeds):
        with concurrent.futures.ThreadPoolExecutor(os.cpu_count()) as pool:
            counts = collections.Counter(pool.map(judge, seeds))
        print(f"{title}: {dict(counts)}")
        return counts

    def count_unknown(self, title, sporadic):
        def judge(seed):
            verdict = self.check({"tasks": hard_sets.generate(seed, sporadic)}, seed)["verdict"]
            if verdict == "schedulable":
                self.tactus(
                    "sim",
                    self.folder / f"{seed}.json",
                    "--for",
                    "3s",
                    "--seed",
                    seed,
                    "--exec",
                    ["budget", "random"][seed % 2],
                    "--arrivals",
                    "random",
                )
            return verdict

        counts = self.tally(title, judge, range(SETS))
        self.assertGreater(counts["schedulable"], SETS / 3)
        return counts["unknown"]

    def test_at_most_5_percent_with_sporadic_tasks_are_unknown(self):
        self.assertLessEqual(self.count_unknown("with sporadic tasks", True), SETS * 0.05)

    def test_at_most_15_percent_with_unrelated_rates_are_unknown(self):
        self.assertLessEqual(self.count_unknown("with unrelated rates", False), SETS * 0.15)

    def test_every_printed_cure_gives_a_proof(self):
        def judge(number):
            for seed in range(number, 1000 * SETS, SETS):
                document = spoil(seed)
                refusal = self.check(document, seed)
                if refusal["verdict"] != "schedulable":
                    if "or instead give" in refusal["reason"]:
                        self.assertEqual(
                            self.check(made_preemptible(document, refusal["reason"]), seed)[
                                "verdict"
                            ],
                            "schedulable",
                            f"seed {seed}: {refusal['reason']}",
                        )
                    follow_advice(document, refusal["reason"])
                    self.assertEqual(
                        self.check(document, seed)["verdict"],
                        "schedulable",
                        f"seed {seed}: {refusal['reason']}",
                    )
                    return f"{refusal['verdict']}, and cured"
            return self.fail("no set was refused")

        self.assertEqual(self.tally("refused", judge, range(SETS)).total(), SETS)


harness.main()
