"""Verdicts on reference task sets, which are not part of the project. Skipped without them."""
import json
import os
import pathlib
import unittest

import harness

SETS = pathlib.Path(os.environ.get("TACTUS_REFERENCE_SETS", harness.SOURCE.parent / "shared/tasksets"))


@unittest.skipUnless(SETS.is_dir(), "no reference sets; TACTUS_REFERENCE_SETS names their folder")
class Reference(harness.Case):
    def verdict(self, path):
        return json.loads(self.tactus("check", path, "--json", status=None).stdout)["verdict"]

    def test_generated_sets(self):
        for line in (SETS / "small.jsonl").read_text().splitlines() + (SETS / "large.jsonl").read_text().splitlines():
            entry = json.loads(line)
            path = self.write(*entry["set"]["tasks"])
            self.assertEqual(self.verdict(path), "schedulable" if entry["feasible"] else "unschedulable", entry["set"]["name"])

    def test_real_sets(self):
        for path in (SETS / "real").glob("*.json"):
            self.assertEqual(self.verdict(path), "unschedulable" if path.stem == "betaflight_max" else "schedulable", path)


harness.main()
