"""`check` on a set with `cpus`: where the tasks go, and what a refusal says."""
import itertools
import json
import random

import harness
from harness import MS, NASTY, task

HEAVY = {"period": "10ms", "budget": "6ms"}
LIGHT = {"period": "10ms", "budget": "1ms"}


class Placing(harness.Case):
    def check(self, *tasks, cpus=(2, 3), status=0, **keys):
        path = self.write(*tasks, **({"cpus": list(cpus)} if cpus else {}), **keys)
        self.found = json.loads(self.tactus("check", path, "--json", status=status).stdout)
        return {entry["name"]: entry.get("cpu") for entry in self.found["tasks"]}

    def warnings(self):
        return " ".join(self.found["warnings"])


class Placement(Placing):
    def test_the_load_is_spread_evenly(self):
        self.check(*(task(f"t{i}", "10ms", f"{1 + i % 3}ms") for i in range(12)), cpus=range(4))
        self.assertEqual([round(cpu["utilization"], 6) for cpu in self.found["cpus"]], [0.6] * 4)
        self.assertEqual({cpu["headroom"]["budget_factor"] for cpu in self.found["cpus"]}, {1.666})
        self.assertRegex(self.tactus("check", self.folder / "set.json").stdout,
                         r"\n3 +\d+ +0.600 +schedulable .* 1.666\n\ntask +level +on CPU")

    def test_long_jobs_are_kept_from_urgent_ones(self):
        places = self.check(task("fast", "1ms", "300us"), task("quick", "1ms", "300us"),
                            task("slow", "100ms", "30ms"), task("slower", "100ms", "30ms"))
        self.assertNotEqual(places["fast"], places["slow"])

    def test_a_plan_proves_a_cpu_that_fails_the_demand_test(self):
        pair = [task("fast", "4ms", "1ms"), task("slow", "12ms", "5ms")]
        self.check(*pair, *({**entry, "name": entry["name"] + "2"} for entry in pair),
                   task("full", "4ms", "4ms"), cpus=range(3))

    def test_ties_hold(self):
        (self.folder / "real.so").touch()
        (self.folder / "link.so").symlink_to("real.so")
        (self.folder / "hard.so").hardlink_to(self.folder / "real.so")
        for a, b in [({}, {"after": ["a"]}), ({"locks": {"r": "1us"}},) * 2,
                     ({"partition": "p"},) * 2, ({"library": "real.so"}, {"library": "link.so"}),
                     ({"library": "real.so"}, {"library": "hard.so"})]:
            places = self.check(task("a", **LIGHT, **a), task("b", **LIGHT, **b))
            self.assertEqual(places["a"], places["b"], a)
        places = self.check(*(task(name, **LIGHT, interrupt_lock="1us") for name in "ab"))
        self.assertNotEqual(places["a"], places["b"])

    def test_only_a_tasks_own_cpu_parts_a_library(self):
        code = {"library": "libarm.so"}
        self.assertEqual(self.check(task("a", **LIGHT, **code), task("b", **LIGHT, **code, cpu=3)),
                         {"a": 3, "b": 3})
        self.assertNotIn("both use", self.warnings())
        self.assertEqual(self.check(task("a", **HEAVY, **code), task("b", **HEAVY, **code, cpu=2)),
                         {"a": 3, "b": 2})
        self.assertIn("a on CPU 3 and b on CPU 2 both use libarm.so", self.warnings())

    def test_a_cpu_may_stay_empty_and_need_not_exist(self):
        self.assertEqual(self.check(task("a", cpu=900), cpus=[5, 900]), {"a": 900})
        self.assertEqual(self.found["cpus"][0]["tasks"], [])

    def test_a_set_without_cpus_has_no_new_key(self):
        self.assertEqual(self.check(task("a"), cpus=None), {"a": None})
        self.assertNotIn("cpus", self.found)

    def test_400_tasks_get_the_same_placement_every_time(self):
        dice = random.Random(1)
        periods = dice.choices([1, 2, 5, 10, 20, 50, 100, 200, 1000], k=400)
        tasks = [task(f"t{i}", f"{ms}ms", f"{min(ms * dice.randint(1, 45), 3000)}us")
                 for i, ms in enumerate(periods)]
        self.assertEqual(self.check(*tasks, cpus=range(8)), self.check(*tasks, cpus=range(8)))
        self.assertGreater(self.found["utilization"], 6)


class Chains(Placing):
    def chain(self, deadline, *tasks, **more):
        chain = {"name": "c", "tasks": [entry["name"] for entry in tasks], "deadline": deadline}
        return self.check(*tasks, chains=[chain], **more)

    def bound(self):
        return self.found["chains"][0]["reaction_bound_ns"]

    def test_a_chain_across_cpus_goes_by_the_common_time_zero(self):
        self.chain("1s", task("a", **HEAVY), task("b", **HEAVY))
        self.assertEqual(self.bound(), 30 * MS)

    def test_its_deadline_hurries_its_tasks(self):
        self.chain("27ms", task("a", **HEAVY), task("b", **HEAVY))
        self.assertEqual(self.bound(), 27 * MS)
        self.assertLessEqual(self.found["tasks"][1]["response_bound_ns"], 7 * MS)

    def test_one_that_needs_an_order_stays_on_one_cpu(self):
        places = self.chain("13ms", *(task(n, **LIGHT) for n in "ab"))
        self.assertEqual(len(set(places.values())), 1)

    def test_under_sync_no_phase_is_counted_on(self):
        self.chain("1s", task("a", **HEAVY), task("b", **HEAVY), sync={"task": "a", "max_ppm": 100})
        self.assertTrue(40 * MS < self.bound() < 41 * MS)

    def test_one_that_the_pins_part_can_be_refused(self):
        self.chain("13ms", task("a", **LIGHT, cpu=2), task("b", **LIGHT, cpu=3), status=1)
        self.assertRegex(self.found["reason"], "chain c crosses CPUs.*raise the deadline .* 21 ms")
        self.chain("21ms", task("a", **LIGHT, cpu=2), task("b", **LIGHT, cpu=3))

    def test_a_longer_deadline_is_the_cure_where_it_would_let_a_chain_cross(self):
        self.chain("20ms", task("a", **HEAVY), task("b", **HEAVY), status=1)
        cure = self.found["cure"]
        self.assertEqual((cure["budgets_ns"], cure["chain_deadlines_ns"]), ({}, {"c": 26 * MS}))
        self.chain("26ms", task("a", **HEAVY), task("b", **HEAVY))


class Refusals(Placing):
    def refuse(self, *tasks, **keys):
        self.check(*tasks, status=1, **keys)
        return f"{self.found['verdict']}: {self.found['reason']}"

    def test_too_much_load(self):
        self.assertRegex(self.refuse(*(task(f"t{i}", **HEAVY) for i in range(5))),
                         r'^unschedulable: .* than their 2 CPUs: .* 3.000.* '
                         r'list 5 CPUs under "cpus"')

    def test_one_cpu_gets_the_number_as_a_cure(self):
        self.assertIn("or instead list 3 CPUs",
                      self.refuse(*(task(f"t{i}", **HEAVY) for i in range(3)), cpus=None))
        self.assertEqual(self.found["cure"]["or_cpu_count"], 3)

    def test_so_does_one_with_a_job_that_is_too_long(self):
        self.assertIn('list 2 CPUs under "cpus", in place of "cpu"',
                      self.refuse(task("a", "1ms", "200us"), task("b", **HEAVY), cpus=None, cpu=1))

    def test_tasks_that_no_number_of_cpus_would_help_are_to_be_parted(self):
        for cpus in None, [2, 3]:
            self.assertIn("only once a and b are parted: give them partitions of their own",
                          self.refuse(*(task(n, **HEAVY, partition="p") for n in "ab"), cpus=cpus))

    def test_what_does_not_fit_is_named(self):
        self.assertRegex(self.refuse(*(task(name, **HEAVY) for name in "abc")),
                         "^unschedulable: no placement on 2 CPUs .*: c found no room.* 3 CPUs")

    def test_what_ties_too_much_together_is_named(self):
        told = self.refuse(task(NASTY, **HEAVY, library="libarm.so"), task("other", **LIGHT),
                           task("b", **LIGHT, library="libarm.so"), task("c", **HEAVY, after=["b"]))
        self.assertIn(', b and c, which are tied together by "after" and the library libarm.so',
                      told)
        self.assertIsNone(self.found["cure"]["or_cpu_count"])
        self.assertNotIn("\x1b", self.tactus("check", self.folder / "set.json", status=1).stdout)

    def test_so_are_pins(self):
        self.assertIn("a and b must run on CPU 3",
                      self.refuse(*(task(name, **HEAVY, cpu=3) for name in "ab")))

    def test_the_critical_tasks_fit_first(self):
        self.refuse(task("big", "10ms", "8ms"), task("d", **HEAVY, criticality="D"),
                    task("c", **HEAVY, criticality="C"))
        self.assertEqual(self.found["proven_from"], "C")

    def test_bad_keys(self):
        pinned = task("a", cpu=2, partition="p")
        for tasks, keys, part in [
            ([task("a")], {"cpus": []}, "must list"), ([task("a")], {"cpus": 2}, "must list"),
            ([task("a")], {"cpus": [1, "2"]}, "cpus[1] is not"),
            ([task("a")], {"cpus": [-1]}, "not"), ([task("a")], {"cpu": [0, 1]}, 'under "cpus"'),
            ([task("a")], {"cpus": [1, 1]}, "twice"),
            ([task("a")], {"cpus": [*range(33)]}, "of 32"),
            ([task("a")], {"cpus": [1], "cpu": 1}, "remove one"), ([pinned], {}, '"cpus": [2]'),
            ([pinned], {"cpus": [0, 1]}, 'tasks[0] "a": cpu 2 is not one of'),
            ([pinned, task("b", cpu=3, partition="p")], {"cpus": [2, 3]}, "by the partition p"),
        ]:
            self.assertIn(part, self.tactus("check", self.write(*tasks, **keys), status=2).stderr)


class RandomSets(Placing):
    def generate(self, seed):
        dice = random.Random(seed)
        periods = dice.choices([4, 6, 12, 24], k=dice.randint(3, 5))
        return [task(f"t{i}", f"{ms}ms", f"{dice.randint(1, min(ms * 3 // 4, 7))}ms")
                for i, ms in enumerate(periods)]

    def fits(self, tasks):
        return not tasks or not self.tactus("check", self.write(*tasks), status=None).returncode

    def test_verdicts_agree_with_trying_every_placement(self):
        verdicts = []
        for seed in harness.sampled(range(45)):
            first, *rest = tasks = self.generate(seed)
            can = any(self.fits([first, *itertools.compress(rest, marks)])
                      and self.fits([entry for entry, mark in zip(rest, marks) if not mark])
                      for marks in itertools.product([False, True], repeat=len(rest)))
            self.check(*tasks, status=0 if can else 1)
            verdicts.append(self.found["verdict"])
        self.assertEqual(set(verdicts), {"schedulable", "unschedulable"})

    def test_each_cure_is_true(self):
        cured = 0
        for seed in harness.sampled(range(100, 160)):
            tasks = self.generate(seed) + [task("more", "12ms", "5ms")]
            self.check(*tasks, status=None)
            if cure := self.found["cure"]:
                self.check(*tasks, cpus=range(cure["or_cpu_count"]))
                self.check(*({**entry, "budget": f"{cure['budgets_ns'][entry['name']]}ns"}
                             if entry["name"] in cure["budgets_ns"] else entry for entry in tasks))
                cured += 1
        self.assertGreater(cured, 5)


harness.main()
