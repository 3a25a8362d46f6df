"""rt-app: what is carried over, and that the rest gets a warning."""
import json

import harness
from reading import PUMP, Reading


class RtApp(Reading):
    def test_a_nice_value_and_preemption_are_told_of(self):
        thread = {"run": 2000, "timer": {"period": 10000}, "priority": 5}
        threads = {"nice": thread, "fifo": {**thread, "policy": "SCHED_FIFO"}}
        self.assertEqual(self.read(self.saved("a.json", json.dumps({"tasks": threads}))),
                         {"nice": PUMP, "fifo": {**PUMP, "priority": 5}})
        self.assertEqual(self.done.stderr.count("warning"), 3)
        self.assertIn("nice gets no priority", self.done.stderr)
        self.assertIn('nice has a "priority" outside SCHED_FIFO', self.done.stderr)
        self.assertIn("lets 2 of its tasks be preempted", self.done.stderr)

    def test_what_else_is_left_out_is_told_of(self):
        work = {"run": 2000, "timer": {"period": 10000}}
        for thread, warning in [
                ({"phases": {"a": {**work, "policy": "SCHED_FIFO", "priority": 5}}}, "in a phase"),
                ({"phases": {"a": {**work, "dl-deadline": 5000}}}, "in a phase"),
                ({**work, "fork": "pump"}, "forks more threads"),
                ({"run": 2000, "timer": {"period": 5000}, "dl-period": 10000}, "differs from its"),
                ({**work, "policy": "SCHED_OTHER", "dl-runtime": 100000}, "only a time slice"),
                ({**work, "dl-period": 10000}, None), ({"phases": {"a": work}}, None)]:
            path = self.saved("a.json", json.dumps({"tasks": {"pump": thread}}))
            self.assertEqual(self.read(path), {"pump": PUMP})
            self.assertEqual(self.done.stderr.count("warning"), bool(warning), thread)
            self.assertIn(warning or "", self.done.stderr)

    def test_cpus(self):
        self.assertNotIn("cpu", self.read("rtapp/cpus.json")["pinned"])
        self.assertEqual(self.done.stderr.count("--full"), 2)
        tasks = self.read("rtapp/cpus.json", "--full")
        self.assertEqual((self.set["cpus"], [task.get("cpu") for task in tasks.values()]),
                         ([1, 3], [3, None, None]))
        self.assertIn("roaming may run on several CPUs", self.done.stderr)
        path = self.edited("rtapp/cpus.json", '"roaming": {"phases": {"a": {"cpus": [1]',
                           '"roaming": {"cpus": [0], "phases": {"a": {"cpus": [3]')
        self.assertEqual(self.read(path, "--full")["roaming"]["cpu"], 3)

    def test_a_timer_that_threads_share_is_told_of(self):
        for name, count in [("tick", 2), ("unique", 0), ("uniqueA", 0)]:
            work = {"run": 2000, "timer": {"ref": name, "period": 10000}}
            own = {"run": 2000, "timer": {"ref": name + "2", "period": 10000}}
            threads = {"first": {"phases": {"a": work, "b": work}}, "second": work,
                       "twins": {**own, "instance": 2}}
            self.read(self.saved("a.json", json.dumps({"tasks": threads})))
            self.assertEqual(self.done.stderr.count("shares a timer"), count, name)


harness.main()
