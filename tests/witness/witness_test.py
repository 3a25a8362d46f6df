"""The witness sees a stall of the host, and the harness accepts no other excuse."""
import os
import signal
import time
import unittest

import harness
import host
from harness import MS, children_of, task

may_stall = unittest.skipUnless(host.may_use_priority(host.HOG_PRIORITY), "no right to stall a CPU")


@harness.judges_timing
class Witness(harness.Case):
    @may_stall
    def test_it_sees_a_hog_on_each_cpu(self):
        cpus = os.sched_getaffinity(0)
        witness = host.Witness()
        self.addCleanup(witness.stop)
        for hog in [host.hog(cpu, 20 * MS) for cpu in (min(cpus), max(cpus))]:
            covering = [stall for stall in witness.stop() if stall.cpu == hog.cpu
                        and stall.from_ns <= hog.from_ns and stall.to_ns >= hog.to_ns]
            self.assertEqual(len(covering), 1, (hog, witness.stop()))

    def test_it_does_not_take_a_long_job_for_a_stall(self):
        [job] = self.live(self.write(task("a", "1s", "300ms", load="200ms")), "300ms").of("job")
        begin, end = (self.header.epoch_ns + job[key] for key in ("start_ns", "end_ns"))
        lost_ns = sum(max(min(stall.to_ns, end) - max(stall.from_ns, begin), 0)
                      for stall in self.witness.stop() if stall.cpu == self.header.cpu)
        self.assertGreater(end - begin - lost_ns, 100 * MS)

    @may_stall
    def test_a_stall_that_it_saw_excuses_misses(self):
        run = self.start_run(self.write(task("a", "20ms", "1ms")))
        host.hog(harness.header_of(self.runtime / "set.channel").cpu, 60 * MS)
        time.sleep(0.6)
        self.assertGreaterEqual(len(self.stop_run(run).excused), 2)

    @may_stall
    def test_a_run_that_was_mostly_stalled_fails(self):
        run = self.start_run(self.write(task("a", "20ms", "1ms")))
        header = harness.header_of(self.runtime / "set.channel")
        host.hog(header.cpu, 300 * MS + time.monotonic_ns() - header.epoch_ns)
        with self.assertRaisesRegex(AssertionError, "proves nothing"):
            self.stop_run(run)

    def test_a_miss_fails_where_only_tactus_blames_the_host(self):
        run = self.start_run(self.write(task("a", "20ms", "1ms")))
        executive = children_of(run.pid)["tactusd"]
        os.kill(executive, signal.SIGSTOP)
        time.sleep(0.2)
        os.kill(executive, signal.SIGCONT)
        time.sleep(0.05)
        with self.assertRaisesRegex(AssertionError, "no stall explains"):
            self.stop_run(run)
        misses = harness.Trace(self.trace_path.read_text()).of("deadline_miss")
        self.assertEqual({e["cause"]["kind"] for e in misses}, {"host"})


harness.main()
