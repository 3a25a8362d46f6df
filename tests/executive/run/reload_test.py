"""Live reload. TACTUS_RELOADS sets how many the long test makes."""
import json
import os

import harness
from harness import MS, children_of, fault, probe, resources_of, task

RELOADS = int(os.environ.get("TACTUS_RELOADS", 100))


def counter(name, word="hi", **more):
    return probe(name, "count", init="count_init", fini="count_fini", args={"from": 0, "word": word}, **more)


class Reload(harness.Case):
    def reload(self, *tasks, status=0, **more):
        self.write(*tasks, **more)
        return self.tactus("reload", "set", status=status).stderr

    def test_tasks_stay_come_and_go(self):
        run = self.start_run(self.write(fault("old", "say_safe", period="10s", offset="9s", fini="say_safe"), counter("stays")))
        self.await_output(run, "stays #2")
        self.assertIn("is reloaded", self.reload(counter("new", locks={"r": "1ms"}), counter("stays", budget="7ms"), task("s", None, time_frame="1s")))
        self.assertIn("outputs of old are safe", run.log.read_text())
        self.await_output(run, "new #2")
        self.tactus("activate", "set", "s")
        status = json.loads(self.tactus("status", "--json").stdout)
        self.assertEqual({entry["name"]: entry["budget_ns"] for entry in status["tasks"]}, {"stays": 7 * MS, "new": 5 * MS, "s": 5 * MS})
        trace = self.stop_run(run)
        # One init, a count that goes on, and no frame lost.
        counts = [int(line.split()[0]) for line in trace.logs("stays")[1:]]
        self.assertEqual(counts, list(range(1, len(trace.started("stays")) + 1)))
        self.assertEqual([job["release_ns"] for job in trace.of("job", "stays")], [i * 100 * MS for i in range(len(trace.of("job", "stays")))])
        [change] = trace.of("reload")
        self.assertGreater(trace.of("job", "new")[0]["release_ns"], change["t_ns"])
        self.assertEqual((len(trace.of("job", "s")), run.log.read_text().count("are safe")), (1, 1))
        self.assertNotIn("warning", self.tactus("report", self.trace_path).stderr)

    def test_new_args_reach_a_task_that_stays(self):
        run = self.start_run(self.write(probe("log_word", args={"word": "first"})))
        self.await_output(run, ": first")
        self.reload(probe("log_word", args={"word": "second"}))
        self.await_output(run, ": second")
        self.stop_run(run)

    def test_a_bad_file_is_refused_with_its_reason(self):
        ports = {"out": {"count": 1, "writer": "w"}}
        good = [counter("stays"), task("w"), probe("nothing", partition="p")]
        run = self.start_run(self.write(*good, ports=ports))
        first = fault("first", "say_safe", fini="say_safe")
        for tasks, more, status, part in [
            ([*good, task("x", budget=3)], {}, 2, "has no unit"), ([*good, task("x", budget="99ms")], {}, 1, "unschedulable"),
            ([*good, probe("absent")], {}, 2, "is not a function"), ([*good, first, probe("nothing2", "nothing", init="failing_init")], {}, 2, "no sensor"),
            ([*good, fault("x", "say_safe", init="endless_recursion")], {}, 2, "init crashed"), (good, {"priority": 70}, 2, 'cannot change "priority"'),
            (good, {"ports": {}}, 2, 'cannot change "ports"'), (good[:2], {}, 2, '"nothing" is in a partition'),
            ([good[0], probe("w", "nothing"), good[2]], {}, 2, '"w" is in a partition or writes a port'), (good, {"policy": "rm-preemptive"}, 2, "only for"),
        ]:
            self.assertRegex(self.reload(*tasks, status=status, **{"ports": ports, **more}), f"(?s){part}.*runs on with its old set")
        self.assertEqual(run.log.read_text().count("outputs of first are safe"), 1)
        self.reload(good[2] | {"period": "50ms"}, task("late"), *good[:2], ports=ports)
        trace = self.stop_run(run)
        self.assertEqual([entry["name"] for entry in trace.of("reload")[0]["tasks"]], ["stays", "w", "nothing", "late"])
        self.assertEqual(sum("a reload was refused" in line for line in trace.logs()), 10)

    def test_many_reloads_cause_no_miss_and_leak_nothing(self):
        stays = [probe("nothing", period="10ms", budget="1ms", criticality="D"), task("load", "20ms", "3ms")]
        files = [([*stays, counter("a", period="1s")], 0), ([*stays, task("b", budget="99ms")], 1), ([task("c", None, "1ms", time_frame="30ms"), *stays], 0),
                 ([*stays, probe("d", "absent")], 2), ([*stays, counter("a", "other", period="2s")], 0)]
        run = self.start_run(self.write(*stays), length="1000s")
        executive, samples = children_of(run.pid)["tactusd"], []
        for i in range(RELOADS):
            self.reload(*files[i % 5][0], status=files[i % 5][1])
            samples.append(resources_of(executive))
        trace = self.stop_run(run)
        self.assertEqual(len(trace.of("reload")), RELOADS * 3 // 5)
        self.assert_outcomes(trace, "nothing", "done")
        # Under the sanitizers, LeakSanitizer has judged the exit instead.
        self.assertTrue(harness.SANITIZED or samples[-1]["VmRSS"] <= samples[19]["VmRSS"] + 64, (samples[19], samples[-1]))
        self.assertLessEqual(samples[-1]["descriptors"], samples[19]["descriptors"] + 8)
        print(f"after {RELOADS} reloads: {samples[-1]}; after 20: {samples[19]}; {len(trace.of('job'))} jobs, {len(trace.of('deadline_miss'))} misses excused")


harness.main()
