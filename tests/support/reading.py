"""What the tests of the importers share: a file is imported, or refused."""
import json
import pathlib

import harness

SAMPLES = harness.SOURCE / "tests/fuzz/inputs"
PUMP = {"period": "10ms", "budget": "2ms"}


class Reading(harness.Case):
    def read(self, path, *words):
        self.done = self.tactus("import", SAMPLES / path, *words)
        self.set = json.loads(self.done.stdout)
        return {entry.pop("name"): entry for entry in self.set["tasks"]}

    def refusal(self, path, *words):
        return self.tactus("import", SAMPLES / path, *words, status=2).stderr

    def saved(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def edited(self, path, old, new):
        text = (SAMPLES / path).read_text()
        self.assertIn(old, text)
        return self.saved(pathlib.Path(path).name, text.replace(old, new))
