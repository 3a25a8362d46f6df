"""Each stop and crash says where it was."""
import json
import shutil
import unittest

import harness
import host
from beside import MODES, Beside
from harness import BUILD, SOURCE, fault, from_library

stuck = from_library("libstuck.so")


def line_of(words):
    lines = (SOURCE / "tests/executive/libraries/stuck.c").read_text().splitlines()
    return next(number for number, line in enumerate(lines, 1) if words in line)


class Stacks(Beside):
    def stacks(self, qm, **more):
        """A stall can leave a partition no time to tell."""
        stops = self.stops(self.beside(qm, length="300ms", **more))
        stacks = [job["stack"] for job in stops if "stack" in job]
        self.assertGreater(len(stacks), len(stops) / 2)
        return stacks

    def test_function_file_and_line_even_where_inlined(self):
        loop, call = line_of("the line of the loop"), line_of("the line of the call")
        for isolation in MODES:
            for reaction in "kill", "continue":
                with self.subTest(isolation=isolation, reaction=reaction):
                    for stack in self.stacks(stuck("solver_step", on_overrun=reaction),
                                             isolation=isolation):
                        self.assertEqual([(frame["function"], frame["library"],
                                           frame["file"].split("/")[-1], frame["line"])
                                          for frame in stack],
                                         [("never_converges", "libstuck.so", "stuck.c", loop),
                                          ("solver_step", "libstuck.so", "stuck.c", call)])
                    sentence = (f"was stopped in never_converges (stuck.c:{loop}), "
                                f"called from solver_step (stuck.c:{call})")
                    self.assertIn(sentence, self.tactus("tail", "--no-follow").stdout)
        self.assertIn(sentence,
                      self.tactus("report", "-", "--perfetto", "-", input=self.done.stdout).stdout)

    @unittest.skipUnless((BUILD / "tests/libstuck_cxx.so").exists(), "there is no C++ compiler")
    def test_names_are_demangled(self):
        stack = self.stacks(from_library("libstuck_cxx.so")("plant_step"))[0]
        self.assertEqual([frame["function"] for frame in stack],
                         ["plant::settle(int)", "plant_step"])

    def test_a_function_that_ends_in_a_call_is_still_named(self):
        self.assertEqual(self.stacks(stuck("end_in_a_call"))[0][-1]["function"], "end_in_a_call")

    def test_a_crash(self):
        for isolation in MODES:
            stack = self.stacks(fault("null_write", on_overrun="continue"), isolation=isolation)[0]
            self.assertEqual([frame["function"] for frame in stack], ["poke", "null_write"])

    def test_a_rebuilt_library_gives_no_wrong_name(self):
        library = shutil.copy(BUILD / "tests/libstuck.so", self.folder)
        self.stacks({"library": library, "function": "solver_step"})
        shutil.copy(BUILD / "tests/libfaults.so", library)
        record = json.loads(
            self.tactus("tail", "--no-follow", "--json", "--kind", "job").stdout.splitlines()[0])
        self.assertEqual([(frame["function"], frame["library"]) for frame in record["stack"]],
                         [(None, "libstuck.so")])

    @unittest.skipIf(host.EMULATED, "QEMU takes the faults")
    def test_page_faults_are_named_where_they_explain_an_overrun(self):
        for isolation in MODES:
            trace = self.beside(stuck("touch_fresh_pages"), length="100ms", isolation=isolation)
            self.assertTrue(
                any(e.get("page_faults", 0) > 8 for e in trace.of("budget_overrun", "qm")))
            self.assertRegex(self.done.stderr, r"overran its 300 us budget with \d+ page faults")

    def test_those_of_the_job_before_explain_nothing(self):
        before = stuck("before", "touch_some_pages", period="20ms", budget="3ms")
        for isolation in MODES:
            trace = self.beside(stuck("solver_step", after=["before"]), others=[before],
                                length="200ms", isolation=isolation)
            overruns = trace.of("budget_overrun", "qm")
            self.assertEqual({e.get("page_faults") for e in overruns}, {None}, isolation)

    def test_nor_do_they_where_the_job_has_not_reached_a_function(self):
        before = stuck("before", "touch_some_pages", period="20ms", budget="3ms")
        trace = self.beside({"load": "1ms", "after": ["before"]}, others=[before],
                            length="200ms", isolation="level")
        self.assertEqual({e.get("page_faults") for e in trace.of("budget_overrun", "qm")}, {None})


harness.main()
