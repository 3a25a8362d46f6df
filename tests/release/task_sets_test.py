"""Task sets that a release accepted are still accepted, and mean the same."""
import importlib.util
import json
import unittest

import harness
from harness import Trace
from record import words_of
from release import assert_keeps, for_each_release, read_json, read_lines

SCHEMA = harness.SOURCE / "config/taskset.schema.json"
LEVELS = ["QM", "A", "B", "C", "D", None]


def choices(schema, rule, place=""):
    """Yields "place" for each key that a rule allows, and "place=value" for each listed value."""
    if "$ref" in rule:
        rule = schema["definitions"][rule["$ref"].split("/")[-1]]
    yield from (f"{place}={value}" for value in rule.get("enum", []))
    for option in rule.get("anyOf", []):
        yield from choices(schema, option, place)
    for key, inner in rule.get("properties", {}).items():
        yield f"{place}/{key}"
        yield from choices(schema, inner, f"{place}/{key}")
    for inner in [rule.get("items"), rule.get("additionalProperties")]:
        if inner:
            yield from choices(schema, inner, place)


def uses(value, place=""):
    """Yields the same for what a task set has."""
    if isinstance(value, list) or place == "/ports":
        for member in value.values() if isinstance(value, dict) else value:
            for key, inner in member.items() if isinstance(member, dict) else []:
                yield from uses(inner, f"{place}/{key}")
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from uses(inner, f"{place}/{key}")
    yield from [place, f"{place}={value}"]


def reactions(trace):
    """What was done about each task's faults. It does not depend on the order of the jobs."""
    return {(e["event"], e["task"], e.get("action")) for e in trace
            if "action" in e or e["event"] in ("disabled", "shutdown")}


@for_each_release
class TaskSets:
    @classmethod
    def cases(cls, release):
        for path in sorted((release / "sets").glob("*.json")):
            yield cls.same_verdict, path.stem
            yield cls.same_reading, path.stem
            yield cls.valid_by_the_schema, path.stem
        yield from ((cls.same_import, name) for name in words_of(release, "imports"))
        yield from ((cls.same_reactions, name) for name in words_of(release, "simulations"))

    def same_verdict(self, name):
        then = read_json(self.release / f"recorded/check/{name}.json")
        done = self.tactus("check", self.release / f"sets/{name}.json", "--json", status=None)
        now = json.loads(done.stdout)
        # A later release may prove more, but it cannot overturn a proof.
        if then["verdict"] != "unknown":
            self.assertEqual(now["verdict"], then["verdict"])
        self.assertLessEqual(LEVELS.index(now["proven_from"]), LEVELS.index(then["proven_from"]))
        self.assertEqual(done.returncode, 0 if now["verdict"] == "schedulable" else 1)
        self.assertEqual(now["hyperperiod_ns"], then["hyperperiod_ns"])
        self.assertAlmostEqual(now["utilization"], then["utilization"])

    def same_reading(self, name):
        done = self.tactus("sim", self.release / f"sets/{name}.json", "--for", "1ns",
                           "--trace", "-", status=None)
        then = read_json(self.release / f"recorded/begin/{name}.json")
        assert_keeps(self, Trace(done.stdout)[0], then)

    def valid_by_the_schema(self, name):
        if not importlib.util.find_spec("jsonschema"):
            raise unittest.SkipTest("python3-jsonschema is not installed")
        import jsonschema
        schema = jsonschema.Draft7Validator(read_json(SCHEMA))
        errors = schema.iter_errors(read_json(self.release / f"sets/{name}.json"))
        self.assertEqual([error.message for error in errors], [])

    def same_import(self, name):
        now = json.loads(self.tactus("import", *words_of(self.release, "imports")[name]).stdout)
        assert_keeps(self, now, read_json(self.release / f"recorded/import/{name}.json"))

    def same_reactions(self, name):
        words = words_of(self.release, "simulations")[name]
        now = Trace(self.tactus("sim", *words, "--trace", "-", status=1).stdout)
        then = read_lines(self.release / f"recorded/traces/{name}.jsonl")
        self.assertEqual(reactions(now), reactions(then))
        self.assertEqual({miss["cause"]["kind"] for miss in now.of("deadline_miss")},
                         {miss["cause"]["kind"] for miss in then.of("deadline_miss")})

    def test_the_sets_use_every_key_and_value_of_the_release(self):
        schema = read_json(self.release / "taskset.schema.json")
        allowed = set(choices(schema, schema))
        used = {use for path in (self.release / "sets").glob("*.json")
                for use in uses(read_json(path))}
        self.assertIn("/tasks/on_overrun=kill", allowed)
        self.assertEqual(allowed - used, set())


harness.main()
