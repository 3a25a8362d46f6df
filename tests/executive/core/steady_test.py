"""What the real-time thread does not do once it runs: allocate, fault, or call the kernel at will."""
import collections
import re
import subprocess
import unittest

import host
from harness import BUILD, PATIENCE_S, SANITIZED, WATCHDOGS, Case, from_library, main, may_use_fifo, needs, probe, task

counter = from_library("libcounter.so")
BATCH = 16
# The most of each system call for a job that ends within its limits, and for a sleep.
PER_JOB = {"clock_gettime": 3, "ioctl": 1, "futex": 1, "getrusage": 1}
PER_SLEEP = {"timerfd_settime": 1, "read": 1, "clock_gettime": 1, "ioctl": 1, "futex": 2, "getrusage": 1}


@unittest.skipIf(SANITIZED, "the sanitizers bring their own allocator, and lock no memory")
@unittest.skipUnless(may_use_fifo(), "memory is locked only with real-time rights")
class Steady(Case):
    def test_no_allocation_and_no_page_fault_even_with_overruns_and_misses(self):
        self.env["LD_PRELOAD"] = str(BUILD / "tests/libcounter.so")
        path = self.write(counter("count", period="50ms", criticality="D"), probe("nothing", period="2ms", budget="100us"),
                          task("runaway", period="20ms", budget="1ms", on_overrun="kill"),
                          task("long", period="500ms", budget="1ms", on_overrun="report"),
                          probe("apart", "nothing", period="10ms", budget="200us", partition="p"), policy="edf")
        for watchdog in WATCHDOGS:
            with self.subTest(watchdog):
                migrations = host.page_migrations()
                trace = self.live(path, "2s", "--force", "--inject", "runaway=forever", "--inject", "long=10ms", watchdog=watchdog,
                                  misses={name: {"overrun"} for name in ["nothing", "apart"]})
                self.assertTrue(self.header.memory_locked)
                counts = trace.logs("count")
                self.assertGreater(len(counts), 20)
                self.assertTrue(trace.of("budget_overrun") and trace.of("deadline_miss"))
                self.assertGreater(int(counts[0].split()[0]), 0, "the counter sees the loading of the libraries")
                allocations, faults = zip(*map(str.split, counts))
                self.assertEqual(set(allocations), {allocations[0]})
                if host.page_migrations() == migrations:
                    self.assertEqual(set(faults), {faults[0]})
                else:
                    print("page faults are not judged in this run, since the kernel moved pages")

    @needs("strace")
    def test_system_calls_per_job(self):
        roomy = {"period": "100ms", "budget": "4ms"}
        path = self.write(counter("mark", **roomy), *(probe(f"t{i}", "nothing", **roomy) for i in range(1, BATCH)),
                          platform={"overhead": "1ms", "latency": "1ms"})
        subprocess.run(["strace", "-ff", "-o", self.folder / "calls", BUILD / "tactusd", path, "--for", "2s"],
                       env=self.env, check=True, capture_output=True, timeout=PATIENCE_S)
        thread, = (text for text in (file.read_text() for file in self.folder.glob("calls.*")) if "getsid(" in text)
        # Where the host stalls a job up to a limit, the alarm has more to do.
        frames = [collections.Counter(re.findall(r"^(\w+)\(", frame, re.M))
                  for frame in thread.split("getsid(")[1:-1] if "SIGVTALRM" not in frame]
        self.assertGreater(len(frames), 5)
        for calls in frames:
            self.assertTrue(calls, "each frame ends with a sleep, so no call at all means that none was recognised")
            for name, count in calls.items():
                self.assertLessEqual(count, PER_JOB.get(name, 0) * BATCH + PER_SLEEP.get(name, 0), name)


main()
