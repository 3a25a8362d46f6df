"""OIL, ARXML, Amalthea and rt-app. The samples are also the seeds of the fuzz targets."""
import json
import pathlib
import unittest

import harness
from harness import SOURCE

SAMPLES = SOURCE / "tests/fuzz/inputs"
RT_APP = pathlib.Path("/usr/share/doc/rt-app")


class Formats(harness.Case):
    def read(self, path, *words):
        self.done = self.tactus("import", path, *words)
        return {entry.pop("name"): entry for entry in json.loads(self.done.stdout)["tasks"]}

    def saved(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))
        return self.folder / name

    def assert_warned(self, *parts):
        for part in parts:
            self.assertIn(part, self.done.stderr)

    def test_oil(self):
        self.assertIn("--budget", self.tactus("import", SAMPLES / "oil/tables.oil", status=2).stderr)
        self.assertEqual(self.read(SAMPLES / "oil/tables.oil", "--budget", "1ms"), {
            "even": {"period": "10ms", "offset": "1ms", "budget": "1.2ms", "priority": 3, "activations": 2, "interrupt_lock": "50us", "locks": {"bus": "300us"}},
            "odd.1": {"period": "20ms", "offset": "1ms", "budget": "1ms"}, "odd.2": {"period": "20ms", "offset": "4ms", "budget": "1ms"},
            "log": {"period": "1s", "offset": "100ms", "budget": "1ms"}, "button": {"time_frame": "1s", "budget": "100us"}})
        self.assert_warned("#include <board.oil> is not followed", "alarm by_code is started by code", "idle is left out", "odd has 2 uneven sources")

    def test_oil_asks_for_what_it_lacks(self):
        path = self.saved("a.txt", "CPU c { TASK t { TIMING_PROTECTION = TRUE { EXECUTIONBUDGET = 2; TIMEFRAME = 9; }; }; };")
        self.assertIn("seconds or in ticks", self.tactus("import", path, status=2).stderr)
        self.assertEqual(self.read(path, "--tick", "3ms"), {"t": {"time_frame": "27ms", "budget": "6ms"}})
        self.assertEqual(self.read(path, "--unit", "s"), {"t": {"time_frame": "9s", "budget": "2s"}})
        for text, part in [("CPU c {\nTASK t { PRIORITY = 1 ACTIVATION = 2; }; };", 'line 2: a ; should come before "="'), ("CPU c { /*", "never ends"),
                           ("CPU c { TASK t { PRIORITY = high; }; };", "is not a number"), ("CPU c { };", "nothing to schedule")]:
            self.assertIn(part, self.tactus("import", self.saved("a.oil", text), status=2).stderr)

    def test_arxml_however_it_is_saved(self):
        text = (SAMPLES / "xml/os.arxml").read_text()
        expected = {"Brake": {"period": "5ms", "time_frame": "4ms", "offset": "1ms", "budget": "700us", "interrupt_lock": "20us", "locks": {"Räder": "100us"}}}
        version3 = text.replace("ECUC-MODULE-CONFIGURATION-VALUES", "MODULE-CONFIGURATION").replace("ECUC-CONTAINER-VALUE", "CONTAINER")
        for variant, encoding in [(text, "utf-8"), (version3, "utf-8-sig"), (text.replace("\n", "\r\n"), "utf-16"), (text.replace("UTF-8", "IBM850"), "cp850"), (text, "cp1252")]:
            self.assertEqual(self.read(self.saved("os.arxml", variant, encoding)), expected)
        self.assertIn("schedulable", self.tactus("check", SAMPLES / "xml/os.arxml").stdout)
        for variant, part in [(text[:900], "not well-formed"), ("<html/>", "neither AUTOSAR nor"), (text.replace("1.0E-4", "0,0001"), "is not a number"),
                              (text.replace("OsSecondsPerTick", "Other"), "--tick")]:
            self.assertIn(part, self.tactus("import", self.saved("os.arxml", variant), status=2).stderr)

    def test_amalthea(self):
        self.assertEqual(self.read(SAMPLES / "xml/model.amxmi", "--budget", "7us"), {
            "Steer & brake": {"period": "10ms", "offset": "500us", "deadline": "8ms", "budget": "300us", "criticality": "C", "activations": 2},
            "Crank": {"time_frame": "4ms", "budget": "1ms", "criticality": "C"}, "Endless": {"period": "10ms", "offset": "500us", "budget": "7us"}})
        self.assert_warned("2 cores", "Crank is on no core", "Endless has a loop, a call or a cost without an upper bound")

    def test_rt_app(self):
        servo = {"period": "1ms", "offset": "300us", "budget": "125us", "priority": 50, "locks": {"bus": "20us"}}
        self.assertEqual(self.read(SAMPLES / "rtapp/threads.json"), {
            "servo-0": servo, "servo-1": servo, "phased": {"period": "5ms", "budget": "237us"}, "sleeper": {"period": "10ms", "budget": "1ms"},
            "reserved": {"period": "20ms", "deadline": "15ms", "budget": "500us"}, "old": {"period": "4ms", "budget": "30us"}})
        self.assert_warned("phased has phases that differ", "old's deadline of 9 ms is cut", "follower is left out: other threads wake it",
                           "hog is left out: it never waits", "once is left out: it runs once")
        self.tactus("sim", SAMPLES / "rtapp/threads.json", status=None)

    @unittest.skipUnless(RT_APP.is_dir(), "rt-app is not installed")
    def test_rt_apps_own_examples(self):
        for path in RT_APP.rglob("*.json"):
            done = self.tactus("import", path, status=None)
            self.assertTrue(done.returncode == 0 or "there is nothing to schedule" in done.stderr, path)


harness.main()
