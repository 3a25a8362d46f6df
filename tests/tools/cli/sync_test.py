"""`sync` in `check` and `sim`."""
import json

import harness
from harness import MS, task


class Sync(harness.Case):
    def check(self, *tasks, max_ppm=1000, status=0, **more):
        self.path = self.write(*tasks, sync={"task": "read", "max_ppm": max_ppm}, **more)
        return json.loads(self.tactus("check", self.path, "--json", status=status).stdout)

    def releases(self, *words):
        trace = harness.Trace(
            self.tactus("sim", self.path, "--for", "5.5ms", "--trace", "-", *words).stdout
        )
        self.assertEqual(trace[0]["sync"], {"task": "read", "max_ppm": 1000})
        return [job["release_ns"] - job["job"] * MS for job in trace.of("job", "read")]

    def test_sim_scripts_a_drift(self):
        self.check(task("read", "1ms", "100us"))
        self.assertEqual(self.releases(), [0] * 6)
        self.assertEqual(self.releases("--drift", "500"), [0, 500, 1000, 1500, 2000, 2500])
        self.assertEqual(
            self.releases("--drift", "200ppm", "--drift", "-5000@2ms"),
            [0, 200, 400, -600, -1600, -2600],
        )
        moved = self.releases("--drift", "random")
        self.assertEqual({abs(after - before) for before, after in zip(moved, moved[1:])}, {1000})

    def test_a_set_without_room_for_the_steering_is_not_proven_and_gets_a_cure(self):
        read, work = task("read", "1ms", "100us"), task("work", "1ms", "900us")
        found = self.check(read, work, status=1)
        self.assertEqual(found["verdict"], "unknown")
        self.assertIn('the shift of 1 us that "max_ppm" allows each job of read', found["reason"])
        self.check(read, work | {"budget": f"{found['cure']['budgets_ns']['work']}ns"})
        for drift in ["-1000", "1000", "random"]:
            self.tactus("sim", self.path, "--for", "1s", "--drift", drift)
        self.assertEqual(
            self.check(read, work | {"budget": "901us"}, status=1)["verdict"], "unschedulable"
        )

    def test_a_shift_that_no_budget_makes_room_for_gets_a_lower_max_ppm(self):
        loop = task("loop", "1ms", "100us")
        for budget in ["50us", "5ms"]:
            read = task("read", "1s", budget)
            found = self.check(read, loop, status=1)
            cure = found["cure"]
            self.assertIn(f'lower "max_ppm" to {cure["max_ppm"]}', found["reason"])
            self.assertEqual(
                (cure["time_factor"], set(cure["budgets_ns"])),
                (1, {"read"} if budget == "5ms" else set()),
            )
            self.check(
                read | {"budget": f"{ns}ns" for ns in cure["budgets_ns"].values()},
                loop,
                max_ppm=cure["max_ppm"],
            )

    def test_a_release_that_is_past_does_not_move_and_none_moves_before_the_start(self):
        for budget, offset, release_ns in [("300us", "200us", 200_000), ("2us", "5us", 0)]:
            self.check(
                task("read", "1ms", budget), task("b", "1ms", "100us", offset=offset), max_ppm=10000
            )
            trace = harness.Trace(
                self.tactus(
                    "sim", self.path, "--for", "1.5ms", "--drift", "-10000", "--trace", "-"
                ).stdout
            )
            self.assertEqual(trace.of("job", "b")[0]["release_ns"], release_ns)

    def test_a_chains_bound_covers_the_slowest_steering(self):
        found = self.check(
            task("read", "1ms", "100us"),
            max_ppm=10000,
            chains=[{"name": "c", "tasks": ["read"], "deadline": "2ms"}],
        )
        self.assertGreaterEqual(found["chains"][0]["reaction_bound_ns"], 1_110_000)

    def test_bad_input_names_its_place(self):
        tasks = [
            task("read", "100us", "10us"),
            task("irq", None, time_frame="1s"),
            task("long", preemptible=True),
            task("tiny", "10ns", "1ns"),
        ]
        for sync, part in [
            ({"task": "raed", "max_ppm": 1}, '"raed" is not a task; did you mean "read"'),
            ({"task": "read"}, "give both keys"),
            ({"task": "irq", "max_ppm": 1}, "is sporadic"),
            ({"task": "long", "max_ppm": 1}, "is preemptible"),
            ({"task": "read", "max_ppm": 10001}, "10000"),
            ({"task": "tiny", "max_ppm": 9}, "less than 1 ns"),
            ("read", "object"),
        ]:
            self.assertRegex(
                self.tactus("check", self.write(*tasks, sync=sync), status=2).stderr,
                f"sync.*{part}",
            )
        self.assertIn(
            'add "sync"', self.tactus("sim", self.write(tasks[0]), "--drift", "5", status=2).stderr
        )
        self.check(tasks[0])
        for text in ["fast", "5%", "1.5", "5@", "9999999"]:
            self.assertIn(
                f"--drift {text}: ", self.tactus("sim", self.path, "--drift", text, status=2).stderr
            )


harness.main()
