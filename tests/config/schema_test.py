"""The JSON Schema and the reader agree, on every key with values of every kind."""
import copy
import importlib.util
import json
import re
import unittest

import harness
from harness import SOURCE

SCHEMA = json.loads((SOURCE / "config/taskset.schema.json").read_text())
PLACES = {
    "config/taskset_json.c": (SCHEMA, lambda document: document),
    "config/task_json.c": (SCHEMA["definitions"]["task"], lambda document: document["tasks"][0]),
    "config/port_json.c": (SCHEMA["definitions"]["port"], lambda document: document["ports"]["p"]),
    "config/chain_json.c": (SCHEMA["definitions"]["chain"], lambda document: document["chains"][0]),
}
BASE = {"tasks": [{"name": "t", "period": "1s", "budget": "1ms", "library": "x"}], "ports": {"p": {"count": 1}},
        "chains": [{"name": "c", "tasks": ["t"]}]}
VALUES = [None, 0, 1, 1.0, 1.5, 256, "", "t", "1ms", ".5 µs", "0s", "1", "asil_d", {}, {"r": "1ms"}, {"latency": "0us"}, {"library": "a", "function": "b"}, []]


@unittest.skipUnless(importlib.util.find_spec("jsonschema"), "python3-jsonschema is not installed")
@unittest.skipIf(harness.SANITIZED, "the fuzz targets cover the reader")
class Schema(harness.Case):
    def assert_agreement(self, document):
        import jsonschema
        done = self.tactus("import", "/dev/stdin", input=json.dumps(document), status=None)
        # A schema cannot relate one value to another.
        if not re.search("is not a task; |is beyond the period|cpu must be one of", done.stderr):
            self.assertEqual(jsonschema.Draft7Validator(SCHEMA).is_valid(document), done.returncode == 0, (document, done.stderr))

    def test_the_same_keys(self):
        for source, (schema, _) in PLACES.items():
            keys = re.findall(r'"(\w+)"', re.search(r" keys\[\] = \{(.*?)\}", (SOURCE / source).read_text(), re.S)[1])
            self.assertEqual(set(schema["properties"]), {*keys, "description", "$schema"})

    def test_the_same_values(self):
        for schema, find in PLACES.values():
            for key, rule in [*schema["properties"].items(), ("novel", {})]:
                edges = [rule[edge] + step for edge in ["minimum", "maximum"] if edge in rule for step in (-1, 0, 1)]
                for value in [*VALUES, *rule.get("enum", []), *edges, "absent"]:
                    document = copy.deepcopy(BASE)
                    find(document)[key] = value
                    if value == "absent":
                        del find(document)[key]
                    self.assert_agreement(document)

    def test_the_examples(self):
        for path in (SOURCE / "examples").rglob("*.json"):
            self.assert_agreement(json.loads(path.read_text()))
            self.tactus("import", path)


harness.main()
