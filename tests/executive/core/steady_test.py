"""What the real-time thread does not do once it runs: allocate, fault, or call the kernel at will."""
import os
import re
import subprocess
import unittest

import host
from harness import BUILD, PATIENCE_S, SANITIZED, WATCHDOGS, Case, Trace, from_library, main, may_use_fifo, needs, probe, task

counter = from_library("libcounter.so")
BUDGETS_US = [300, 200, 100, 400, 80, 150, 300, 120, 70, 250, 90, 180, 500, 110, 140, 220]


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

    def calls_in_rows(self):
        """The real-time thread's system calls in each row of jobs, from its first job to its last."""
        row = [counter(f"t{i}", "work_and_tell", period="20ms", budget=f"{budget}us")
               for i, budget in enumerate(BUDGETS_US)]
        row[3] = counter("t3", "lock_and_unlock", period="20ms", budget="90us", locks={"bus": "60us"})
        row[7] = task("t7", "20ms", "40us")
        for before, entry in zip(row, row[1:]):
            entry["after"] = [before["name"]]
        path = self.write(*row, platform={"overhead": "500us", "latency": "1ms"})
        command = ["strace", "-ff", "-ttt", "-o", self.folder / "calls",
                   BUILD / "tactus", "run", path, "--for", "800ms", "--trace", "-"]
        trace = Trace(subprocess.run(command, env=self.env, check=True, capture_output=True,
                                     text=True, timeout=PATIENCE_S).stdout)
        texts = (file.read_text() for file in self.folder.glob("calls.*"))
        thread, = (text for text in texts if '"tactus-rt"' in text)
        calls = re.findall(r"^([\d.]+) (\w+)\(", thread, re.M)
        first, last = (dict(map(str.split, trace.logs(entry["name"]))) for entry in (row[0], row[-1]))
        self.assertGreater(len(calls), len(first), "each row ends with a sleep")
        rows = [[name for time, name in calls if first[job] < time < last[job]]
                for job in first.keys() & last.keys()]
        self.assertGreater(len(rows), 20)
        return rows

    @needs("strace")
    @unittest.skipUnless(host.may_use_perf_event(), "this host has no perf_event for us")
    @unittest.skipUnless(len(os.sched_getaffinity(0)) > 1, "the watcher needs a CPU of its own")
    def test_a_row_of_jobs_makes_no_system_call(self):
        rows = self.calls_in_rows()
        # Where the host stalls or preempts the thread, it has to ask the kernel for its time.
        self.assertGreater(rows.count([]), len(rows) * 2 / 3, rows)


main()
