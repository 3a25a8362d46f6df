"""The man pages and the bash completion keep up with --help."""
import re
import subprocess

import harness
from harness import SOURCE


class Manual(harness.Case):
    def commands(self):
        return re.findall(r"(?m)^  ([a-z]+) ", self.tactus("--help").stdout)

    def test_each_command_has_examples_and_its_options_in_a_man_page(self):
        for words in [["tactusd"], ["tactus-monitor"], *(["tactus", command] for command in self.commands())]:
            text = subprocess.check_output([self.programs / words[0], *words[1:], "--help"], text=True)
            page = (SOURCE / f"docs/man/{words[0]}.1").read_text().replace("\\-", "-")
            self.assertIn("Examples:\n  ", text)
            for name in [" ".join(words), *re.findall(r"(?m)^  (?:-o, )?(--[a-z-]+) ", text)]:
                self.assertRegex(page, rf"{name}\b")

    def test_the_example_in_the_readme_is_true(self):
        text = (SOURCE / "README.md").read_text()
        (self.folder / "robot.json").write_text(re.search(r"(?s)```json\n(.*?)```", text)[1])
        sessions = re.findall(r"(?m)^    \$ tactus (.*)\n((?:    [^$].*\n)+)", text)
        self.assertEqual(len(sessions), 2)
        for words, shown in sessions:
            printed = self.tactus(*words.split(), status=None, cwd=self.folder).stdout.splitlines()
            self.assertLessEqual({line[4:] for line in shown.splitlines()} - {"..."}, set(printed))

    def complete(self, *words):
        script = '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _tactus; echo "${COMPREPLY[@]}"'
        return subprocess.check_output(["bash", "-c", script, SOURCE / "tools/completion.bash", self.programs / "tactus", *words],
                                       env=self.env, text=True).split()

    def test_completion(self):
        (self.runtime / "brakes.channel").touch()
        (self.runtime / "$(echo b).channel").touch()
        self.assertEqual(self.complete(""), self.commands())
        self.assertEqual(self.complete("run", "--fo"), ["--for", "--force"])
        self.assertEqual(self.complete("report", "--o"), ["--output"])
        self.assertEqual(self.complete("top", "b"), ["brakes"])
        self.assertEqual(self.complete("sim", "--policy", "d"), ["dnp"])
        self.assertEqual(self.complete("import", "--highest-priority", "s"), ["smallest"])


harness.main()
