"""Verdicts on reference task sets, which are not part of the project. Skipped without them."""
import json
import os
import pathlib
import random
import unittest

import hard_sets
import harness

SETS = pathlib.Path(os.environ.get("TACTUS_REFERENCE_SETS", harness.SOURCE.parent / "shared/tasksets"))


@unittest.skipUnless(SETS.is_dir(), "no reference sets; TACTUS_REFERENCE_SETS names their folder")
class Reference(harness.Case):
    def verdict(self, path):
        return json.loads(self.tactus("check", path, "--json", status=None).stdout)["verdict"]

    def test_generated_sets(self):
        lines = (SETS / "small.jsonl").read_text().splitlines() + (SETS / "large.jsonl").read_text().splitlines()
        for line in lines[::10 if harness.SANITIZED else 1]:
            entry = json.loads(line)
            path = self.write(*entry["set"]["tasks"])
            self.assertEqual(self.verdict(path), "schedulable" if entry["feasible"] else "unschedulable", entry["set"]["name"])

    def test_feasible_sets_stay_so_when_each_task_is_cut_into_a_pipeline(self):
        for line in (SETS / "small.jsonl").read_text().splitlines()[::20 if harness.SANITIZED else 1]:
            entry = json.loads(line)
            if entry["feasible"]:
                self.assertEqual(self.verdict(self.write(*hard_sets.cut_into_pipelines(entry["set"]["tasks"]))), "schedulable", line)

    def test_sets_that_need_slots(self):
        for line in (SETS / "needs_slots.jsonl").read_text().splitlines()[::5 if harness.SANITIZED else 1]:
            path = self.write(*json.loads(line)["set"]["tasks"])
            self.assertEqual(self.verdict(path), "schedulable", line)
            for times in ["budget", "random"]:
                self.tactus("sim", path, "--for", "10s", "--exec", times, "--arrivals", "random")

    def test_brake_by_wire_reacts_in_time_in_any_order_of_the_file(self):
        document = json.loads((SETS / "applications/bbw.json").read_text())
        for seed in range(3 if harness.SANITIZED else 30):
            path = self.write(*document["tasks"], chains=document["chains"])
            found = json.loads(self.tactus("check", path, "--json").stdout)
            self.assertLessEqual(max(chain["reaction_bound_ns"] for chain in found["chains"]), 13_400_000)
            self.tactus("sim", path, "--for", "1s", "--exec", "random", "--seed", seed)
            random.Random(seed).shuffle(document["tasks"])
            random.Random(seed).shuffle(document["chains"])

    def test_the_applications_fit_their_cpus(self):
        for name, count in {"bbw": 1, "waters2016": 4, "waters2019": 3, "autoware": 3}.items():
            document = json.loads((SETS / f"applications/{name}.json").read_text())
            path = self.write(*document["tasks"], chains=document["chains"], cpus=list(range(count)))
            found = json.loads(self.tactus("check", path, "--json").stdout)
            self.assertTrue(all(chain["reaction_bound_ns"] for chain in found["chains"]), name)
            self.tactus("sim", path, "--for", "5s", "--exec", "random")

    def test_real_sets(self):
        for path in (SETS / "real").glob("*.json"):
            self.assertEqual(self.verdict(path), "unschedulable" if path.stem == "betaflight_max" else "schedulable", path)


@unittest.skipUnless((SETS.parent / "imports").is_dir(), "no reference files to import")
class Imports(harness.Case):
    def read(self, name, *words):
        tasks = json.loads(self.tactus("import", SETS.parent / "imports" / name, *words).stdout)["tasks"]
        return [" ".join(task.get(key, "-") for key in ["period", "time_frame", "offset", "budget"]) for task in tasks]

    def test_readings(self):
        self.assertEqual(self.read("trampoline_periodic.oil", "--tick", "1ms", "--budget", "2ms"), ["100ms - 100ms 2ms"])
        self.assertEqual(self.read("trampoline_tp_s6.oil", "--tick", "1ms"), ["20ms 100ms 1ms 1ms"])
        self.assertEqual(self.read("erika2_interarrival.oil"), ["- 2ms - 2.5ms", "- 2.5ms - 500us", "- 1s - 5.5ms"])
        self.assertEqual(self.read("arccore_rte_simple.arxml", "--budget", "1ms"), ["100ms - 20ms 1ms", "10ms - 10ms 1ms", "1s - 100ms 1ms"])
        self.assertEqual(self.read("democar.amxmi"), ["10ms - - 14.52ms", "20ms - - 440us", "5ms - - 4.84ms"])
        self.assertEqual([line.split()[3] for line in self.read("app4mc_periodic_7.amxmi")], [f"{ms}ms" for ms in [10, 30, 20, 15, 30, 40, 80]])
        for name in ["erika2_budget.oil", "atk2_sample1.arxml"]:
            self.assertIn("nothing to schedule", self.tactus("import", SETS.parent / "imports" / name, status=2).stderr)
        for name in ["gap", "ardupilot_rover"]:
            self.assertEqual(self.tactus("check", SETS.parent / f"imports/{name}.csv").stdout, self.tactus("check", SETS / f"real/{name}.json").stdout)


harness.main()
