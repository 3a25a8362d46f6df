"""Arguments, state, job times, `init` and `fini`."""
import os

import harness
from harness import MS, fault, probe


def counter(name, args):
    return probe(name, "count", budget="50ms", period="200ms", deadline="180ms", init="count_init", fini="count_fini", args=args)


class Api(harness.Case):
    def test_one_function_serves_two_tasks(self):
        trace = self.live(self.write(counter("a", {"from": 10, "word": "hi"}), counter("b", {"from": 0.5, "list": [1]})), "600ms")
        self.assertEqual(trace.logs("a")[0], f'a hi {{"from":10,"word":"hi"}} policy {os.SCHED_OTHER}')
        self.assertEqual(trace.logs("b")[0], f'b none {{"from":0.5,"list":[1]}} policy {os.SCHED_OTHER}')
        for name, start in [("a", 10), ("b", 0.5)]:
            self.assert_outcomes(trace, name, "done")
            self.assertEqual(len(trace.logs(name)) - 1, len(trace.started(name)))
            for i, (line, job) in enumerate(zip(trace.logs(name)[1:], trace.started(name))):
                count, number, release, deadline, left = map(float, line.split())
                self.assertEqual((count, number, release, deadline), (start + i + 1, job["job"], job["release_ns"], job["deadline_ns"]))
                self.assertTrue(50 * MS - job["cpu_ns"] <= left < 50 * MS)

    def test_a_job_runs_in_the_process_and_at_the_priority_that_it_should(self):
        trace = self.live(self.write(probe("a", "log_place"), probe("b", "log_place"), priority=70), "300ms")
        places = {tuple(line.split()) for line in trace.logs()}
        self.assertEqual(len({place[0] for place in places}), 2 if self.partitioned else 1, "the number of processes")
        program, priority = ("tactus-partition", 69) if self.partitioned else ("tactusd", 70)
        self.assertEqual({place[1:3] for place in places}, {(program, str(self.header.cpu))})
        if harness.may_use_fifo():
            self.assertEqual({tuple(map(int, place[3:])) for place in places}, {(os.SCHED_FIFO, priority)})

    def test_a_failed_init_runs_no_job_and_undoes_the_inits_before_it(self):
        for bad, part in [(probe("b", "print_line", init="failing_init", fini="print_line"), 'task "b": init failed: no sensor on bus 2'),
                          (fault("b", "say_safe", init="null_write", fini="say_safe"), "init crashed (Segmentation fault) in poke"),
                          (counter("b", {"from": "ten"}), '"from" must be a number')]:
            done = self.tactus("run", self.write(fault("a", "null_write", fini="say_safe"), bad), status=2)
            self.assertIn(part, done.stderr)
            self.assertEqual((done.stdout, done.stderr.count("are safe")), ("", 1))

    def test_a_fini_that_hangs_is_stopped(self):
        self.live(self.write(fault("a", "say_safe", fini="endless_sleep")), "1ms")
        self.assertIn("fini did not return", self.done.stderr)


class ApiInPartitions(Api):
    partitioned = True


harness.main()
