"""Input at each limit is taken, and input past it is refused, within 512 MB."""
import json
import os
import resource

import harness
from harness import task


def cap_memory():
    if not harness.SANITIZED:
        resource.setrlimit(resource.RLIMIT_AS, (512 << 20,) * 2)


class Limits(harness.Case):
    def answer(self, name, text, status=2, size=None):
        path = self.folder / name
        path.write_text(text)
        if size:
            os.truncate(path, size)
        return self.tactus("import", path, status=status, preexec_fn=cap_memory).stderr

    def test_tasks(self):
        for count, status in [(4096, 0), (4097, 2)]:
            for name, text in [("a.csv", "name,period_ms,budget_us\n" + "".join(f"t{i},10,1\n" for i in range(count))),
                               ("a.json", json.dumps({"tasks": [task(f"t{i}") for i in range(count)]})),
                               ("b.json", json.dumps({"tasks": {"t": {"instance": count if count == 4096 else 10**9, "run": 1, "sleep": 9}}}))]:
                self.assertEqual("limit of 4096" in self.answer(name, text, status), bool(status))

    def test_sizes(self):
        text = json.dumps({"tasks": [task("t")]})
        self.answer("a.json", text.ljust(16 << 20), status=0)
        self.assertIn("limit of 16 MiB", self.answer("a.json", text.ljust((16 << 20) + 1)))
        self.assertIn("limit of 256 MiB", self.answer("a.arxml", "<AUTOSAR>", size=(256 << 20) + 1))
        self.assertIn("limit of 256 MiB", self.tactus("import", "/dev/zero", status=2, preexec_fn=cap_memory).stderr)

    def test_nesting(self):
        for name, head, level in [("a.json", '{"tasks": [{"budget": 1, "args":', "["), ("b.json", '{"tasks": {"t":', '{"a":'),
                                  ("a.oil", "CPU c {", "A b {"), ("b.oil", "IMPLEMENTATION i {", "{"), ("a.arxml", "<AUTOSAR>", "<a>")]:
            self.assertIn("limit of 64", self.answer(name, head + level * 1_000_000))
        self.assertIn("nothing to schedule", self.answer("a.arxml", "<AUTOSAR>" + "<a>" * 63 + "</a>" * 63 + "</AUTOSAR>"))

    def test_entities(self):
        bomb = '<!ENTITY e0 "x">' + "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(12))
        (self.folder / "secret").write_text("hidden words")
        for subset in [bomb, f'<!ENTITY e12 SYSTEM "{self.folder}/secret">']:
            text = self.answer("a.arxml", f"<!DOCTYPE AUTOSAR [{subset}]><AUTOSAR>&e12;</AUTOSAR>")
            self.assertIn("DOCTYPE is refused", text)
            self.assertNotIn("hidden", text)


harness.main()
