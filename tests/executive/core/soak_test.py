"""Stops jobs at random points of heap and stdio code. TACTUS_STOPS sets how many in all."""
import collections
import json
import os
import time
import unittest

import harness
import host
from harness import WATCHDOGS

STOPS = int(os.environ.get("TACTUS_STOPS", 2000))
soak = harness.from_library("libsoak.so")


class Soak(harness.Case):
    def test_no_hang_and_no_corrupt_heap(self):
        self.env["ASAN_OPTIONS"] = "detect_leaks=0"  # a stopped job leaks what it held
        path = self.write(soak("soak", period="1ms", budget="200us", on_overrun="kill", init="soak_init", fini="soak_fini"))
        for watchdog in WATCHDOGS:
            with self.subTest(watchdog):
                self.stop_jobs(path, watchdog)

    def stop_jobs(self, path, watchdog):
        stopped, inside = 0, collections.Counter()
        # The host drops some frames, and the next run makes up for them.
        while stopped < STOPS // 2:
            frames = max(STOPS // 2 - stopped, 100)
            trace = self.live(path, f"{frames}ms", watchdog=watchdog, misses={"soak": {"stuck"}}, timeout=frames / 1000 + harness.PATIENCE_S)
            self.assertEqual({job["outcome"] for job in trace.started("soak")}, {"killed"})
            self.assertRegex(trace.logs()[0], r"^checked [1-9]\d* corrupt 0$")
            stopped += len(trace.started("soak"))
            heap, stdio = map(int, trace.logs()[1].split())
            inside.update(heap=heap, stdio=stdio)
        print(f"{watchdog}: {stopped} jobs stopped, inside {dict(inside)}; last run: {trace.logs()[0]}")
        self.assertGreater(min(inside["heap"], inside["stdio"]), stopped / 50, "too few stops came inside the C library")

    @unittest.skipIf(host.EMULATED, "they would be the emulator's")
    @harness.long_running
    def test_threads_and_memory_stay_flat_while_jobs_are_set_aside(self):
        stuck = harness.from_library("libstuck.so")
        path = self.write(stuck("take_lock", period="10ms", budget="1500us", criticality="D"),
                          stuck("hold_lock_often", period="2ms", budget="100us", on_overrun="kill"),
                          platform={"overhead": "50us", "latency": "50us"})
        run = self.start_run(path, length="1000s")
        executive, samples = harness.children_of(run.pid)["tactusd"], []
        for stops in STOPS // 20, STOPS:
            while self.killed() < stops:
                self.assertIsNone(run.poll())
                time.sleep(0.2)
            samples.append(harness.resources_of(executive))
        trace = self.stop_run(run, misses={"hold_lock_often": {"stuck", "blocked"}})
        self.assert_outcomes(trace, "take_lock", "done")
        self.assertGreater(len(trace.of("freed")), len(trace.started("hold_lock_often")) / 4)
        print(f"{len(trace.started('hold_lock_often'))} stops, {len(trace.of('freed'))} set aside: from {samples[0]} to {samples[1]}")
        # The sanitizers lock no memory, so the channel is paged in as it is written.
        self.assertTrue(harness.SANITIZED or samples[1]["VmRSS"] <= samples[0]["VmRSS"] + 64, samples)
        self.assertEqual(*((each["Threads"], each["FDSize"]) for each in samples))

    def killed(self):
        return json.loads(self.tactus("status", "--json").stdout)["tasks"][1]["outcomes"]["killed"]


harness.main()
