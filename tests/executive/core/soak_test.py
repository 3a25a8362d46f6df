"""Stops jobs at random points of heap and stdio code. TACTUS_STOPS sets how many in all."""
import collections
import os

import harness
from harness import WATCHDOGS

STOPS = int(os.environ.get("TACTUS_STOPS", 4000))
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
            trace = self.live(path, f"{frames}ms", watchdog=watchdog, timeout=frames / 1000 + harness.PATIENCE_S)
            self.assertEqual({job["outcome"] for job in trace.started("soak")}, {"killed"})
            self.assertRegex(trace.logs()[0], r"^checked [1-9]\d* corrupt 0$")
            stopped += len(trace.started("soak"))
            heap, stdio = map(int, trace.logs()[1].split())
            inside.update(heap=heap, stdio=stdio)
        print(f"{watchdog}: {stopped} jobs stopped, inside {dict(inside)}; last run: {trace.logs()[0]}")
        self.assertGreater(min(inside["heap"], inside["stdio"]), stopped / 50, "too few stops came inside the C library")


harness.main()
