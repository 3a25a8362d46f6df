"""`tactus check`, and what every command says about bad input."""
import json

import harness
from harness import MS, SOURCE, task

FIGURE5 = SOURCE / "examples/paper/figure5.json"


def primes_from(number, count):
    found = []
    while len(found) < count:
        number += 1
        if all(number % d for d in range(2, int(number ** 0.5) + 1)):
            found.append(number)
    return found


class Verdicts(harness.Case):
    def check(self, path, *words, status=0):
        return json.loads(self.tactus("check", path, "--json", *words, status=status).stdout)

    def test_json_of_a_proven_set(self):
        found = self.check(FIGURE5)
        self.assertEqual((found["verdict"], found["proven_from"], found["hyperperiod_ns"]), ("schedulable", "QM", 385 * MS))
        self.assertAlmostEqual(found["utilization"], 354 / 385)
        self.assertEqual([t["name"] for t in found["tasks"]], ["T0", "T1", "T2"])
        self.assertGreater(found["headroom"]["budget_factor"], 1)

    def test_a_refusal_names_the_level_that_is_still_guaranteed(self):
        path = self.write(task("brake", "10ms", "2ms", criticality="D"), task("logger", "100ms", "17ms"))
        found = self.check(path, status=1)
        self.assertEqual((found["verdict"], found["proven_from"]), ("unschedulable", "D"))
        self.assertEqual([t["response_bound_ns"] for t in found["tasks"]], [10 * MS, None])
        self.assertIn("from level D up", self.tactus("check", path, status=1).stdout)

    def test_an_unguarded_policy_is_unknown(self):
        found = self.check(FIGURE5, "--policy", "dnp", status=1)
        self.assertEqual((found["verdict"], found["proven_from"]), ("unknown", None))

    def test_a_light_set_gets_bounds_below_its_deadlines(self):
        found = self.check(self.write(task("a", "10ms", "1ms"), task("b", "20ms", "1ms")))
        self.assertLessEqual(found["tasks"][1]["response_bound_ns"], 2 * MS)

    @harness.long_running
    def test_4096_prime_periods_get_true_answers(self):
        periods = primes_from(100_000, 4096)
        tasks = [task(f"t{p}", f"{p}us", "20us") for p in periods]
        found = self.check(self.write(*tasks))
        self.assertEqual((found["verdict"], found["hyperperiod_ns"]), ("schedulable", None))
        tasks[0]["budget"] = "99ms"
        self.assertEqual(self.check(self.write(*tasks), status=1)["verdict"], "unschedulable")

    def test_a_conflict_is_found_in_a_hyperperiod_beyond_64_bits(self):
        tasks = [task(f"t{p}", f"{p}ns", "1ms", deadline="4ms") for p in primes_from(100_000_000, 5)]
        found = self.check(self.write(*tasks), status=1)
        self.assertEqual((found["verdict"], found["hyperperiod_ns"]), ("unschedulable", None))

    def test_the_time_limit_ends_a_hard_search(self):
        # Even pieces cannot fill odd gaps, and the search must try every packing to see that.
        pieces = [task(f"p{i}", "1020us", f"{18 + 2 * (i % 8)}us") for i in range(39)] + [task("p", "1020us", "40us")]
        path = self.write(task("wall", "102us", "1us", deadline="1us"), *pieces)
        found = self.check(path, "--time-limit", "200ms", status=1)
        self.assertEqual(found["verdict"], "unknown")
        self.assertIn("--time-limit", found["reason"])

    def test_assumptions_are_stated(self):
        text = self.tactus("check", self.write(task("a", locks={"r": "1ms"}, on_overrun="report"))).stdout
        self.assertIn("other threads hold each resource", text)
        self.assertIn("a keeps its budget", text)
        self.assertIn("no fault, for the response bounds", text)
        self.assertNotRegex(text, "hook|shut")

    def test_a_hook_and_a_lesser_task_that_can_shut_down_are_warned_of(self):
        found = self.check(self.write(task("ctl", criticality="D", on_overrun="shutdown"), task("tick", on_arrival="shutdown"),
                                      task("net", None, time_frame="10ms", on_arrival="shutdown"),
                                      hook={"library": "libhook.so", "function": "hook"}))
        self.assertIn("the hook takes no time", found["assumptions"][-3])
        self.assertEqual(found["assumptions"][-2:], [f"{name} commits no fault that shuts the set down" for name in ("ctl", "net")])
        hook, net = found["warnings"]
        self.assertIn("waits for the hook, for up to 10 ms", hook)
        self.assertRegex(net, r'net \(QM\) can shut down the tasks of level D.*"on_arrival"')

    def test_a_pipeline_that_would_not_run_in_file_order_is_shown_its_after_line(self):
        steps = [task("read", "1ms", "50us"), task("estimate", "1ms", "200us"), task("control", "1ms", "150us"), task("write", "1ms", "20us")]
        [warning] = self.check(self.write(*steps))["warnings"]
        self.assertIn('give estimate "after": ["read"]', warning)
        for order in [steps, steps[::-1]]:
            for first, second in zip(steps, steps[1:]):
                second["after"] = [first["name"]]
            self.assertEqual(self.check(self.write(*order))["warnings"], [])

    def test_the_cure_and_the_recovery_bound_are_in_the_json(self):
        found = self.check(self.write(task("brake", "10ms", "2ms", criticality="D"), task("logger", "100ms", "17ms")), status=1)
        self.assertEqual(found["cure"], {"budgets_ns": {"logger": 16 * MS}, "chain_deadlines_ns": {}, "time_factor": 1, "max_ppm": None,
                                         "or_preemptible": ["logger"], "or_cpu_count": 2})
        self.assertEqual([t["recovery_bound_ns"] for t in found["tasks"]], [found["recovery_bound_ns"], None])
        self.assertGreater(found["recovery_bound_ns"], 10 * MS)

    def test_headroom_that_may_be_larger_says_so(self):
        path = self.write(task("brake", None, "100us", time_frame="10ms"), task("radio", "20ms", "100us"))
        self.assertIn("overhead up to 4.9 ms, or latency at least 9.", self.tactus("check", path).stdout)
        self.assertFalse(self.check(path)["headroom"]["exact"])


class BadInput(harness.Case):
    def refused(self, content):
        path = self.folder / "bad.json"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        done = self.tactus("check", path, status=2)
        self.assertEqual(done.stdout, "")
        self.assertTrue(all(line.startswith(f"{path}: ") for line in done.stderr.splitlines()), done.stderr)
        return done.stderr

    def test_one_pass_reports_every_error_with_place_and_cure(self):
        message = self.refused(json.dumps({"cpu": "1", "spin": "on", "name": "a/b", "platform": {"overhed": "1us"}, "tasks": [
            {"name": "radio", "budget": 3, "peroid": "5ms"}, task("x", deadline="1s", criticality="E", init="i"),
            task("x", budget="0ms", on_overrun="stop", locks={"r": 1}), 7, {"wcet": "1ms"}]}))
        for part in ['tasks[0] "radio": budget 3 has no unit; write "3ms" or "3us"', 'did you mean "period"',
                     'did you mean "budget"', 'platform: unknown key "overhed"; did you mean "overhead"',
                     "cpu must be a whole number", "choose auto, off or a duration", "cannot name a channel", 'write at most "100 ms"',
                     "choose QM, A, B, C or D", "there is no library", "duplicate name, also that of tasks[1]",
                     "budget is zero", "choose continue, kill", 'tasks[2] "x": locks: r 1 has no unit',
                     "tasks[3]: is not a task", "tasks[4]: has no name"]:
            self.assertIn(part, message)

    def test_a_wrong_after_names_its_tasks(self):
        message = self.refused(json.dumps({"tasks": [
            task("a", after=["c"]), task("b", after=["a"]), task("c", after=["b"]), task("typo", after=["cc"]), task("bare", after="a"),
            task("odd", "30ms", after=["a"]), task("shifted", offset="1ms", after=["a"]), task("irq", None, time_frame="1s", after=["a"])]}))
        for part in ['a circle: "a" after "c" after "b" after "a"', '"typo": after "cc" is not a task; did you mean "c"', 'write ["a"]',
                     '"odd": after "a" needs one period to be a multiple of the other, but they are 30 ms and 100 ms',
                     '"shifted": after "a" never applies', '"irq" is sporadic']:
            self.assertIn(part, message)
        self.assertIn('a circle: "a" after "a"', self.refused(json.dumps({"tasks": [task("a", after=["a"])]})))

    def test_slips_in_json_are_named(self):
        for content, part in [('{\n  // why\n  "tasks": []}', "line 2, column 3: JSON has no comments"),
                              ('{"tasks": [1,\n]}', "line 1, column 13: JSON allows no trailing comma"),
                              ('{"tasks": [], "tasks": []}', "the key is repeated"), ("{'tasks': []}", "double quotes"),
                              ('{"tasks": [', "ends early"), ("", "empty"), ("[]", "is an object"),
                              ("[" * 100000, "limit of 64"), (b'{"name": "\xe9"}', "save the file as UTF-8"),
                              ('{"version": 2, "new": 1}', "upgrade tactus"), (" " * (17 << 20), "limit of 16 MiB"),
                              (json.dumps({"tasks": [{}] * 4097}), "limit of 4096")]:
            with self.subTest(part):
                message = self.refused(content)
                self.assertIn(part, message)
                self.assertEqual(len(message.splitlines()), 1)

    def test_any_encoding_and_line_end_reads_the_same(self):
        text = FIGURE5.read_text().replace('"T0"', '"T\u00e9//,]"')
        answers = set()
        for encoding in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]:
            for line_end in ["\n", "\r\n", "\r"]:
                (self.folder / "set.json").write_bytes(text.replace("\n", line_end).encode(encoding))
                answers.add(self.tactus("check", self.folder / "set.json", "--json").stdout)
        self.assertEqual([json.loads(a)["tasks"][0]["name"] for a in answers], ["T\u00e9//,]"])

    def test_bad_usage(self):
        for words, part in [([], "Usage"), (["chek"], 'mean "check"'), (["banana"], "choose new, import, check"), (["check"], "too few"),
                            (["check", self.folder], "the folder has no"), (["check", "/no/file"], "cannot open"),
                            (["check", FIGURE5, "--jsn"], "did you mean --json"), (["check", FIGURE5, "--js"], "unknown option"),
                            (["check", FIGURE5, "--policy"], "needs a value"), (["sim", FIGURE5, "--for", "3"], '"3ms"'),
                            (["sim", FIGURE5, "--seed", "-1"], "whole number"), (["sim", FIGURE5, "--inject", "t1=1ms"], 'mean "T1"'),
                            (["sim", FIGURE5, "--inject", "T1@x=1ms"], "not a job"), (["sim", FIGURE5, "--inject", "T1"], "write it as"),
                            (["sim", FIGURE5, "--inject", "T1=forver"], "or forever"),
                            (["sim", FIGURE5, "--arrive", "T1=1ms"], "is periodic"), (["tail", "a/b"], "name of a set"),
                            (["run", FIGURE5, "--policy", "rm-preemptive"], "only for `sim`")]:
            with self.subTest(words):
                self.assertIn(part, self.tactus(*words, status=2).stderr)

    def test_every_command_has_help_with_examples(self):
        for command in ["check", "sim", "run", "tail", "activate"]:
            self.assertIn(f"Examples:\n  ", self.tactus(command, "--help").stdout)


harness.main()
