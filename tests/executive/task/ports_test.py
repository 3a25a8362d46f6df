"""Ports, from jobs in and out of partitions and from the command line."""
import errno
import json

import harness
from harness import task

porter = harness.from_library("libporters.so")
PLACES = [{}, {"partition": "p"}]
WORDS = {"type": "int64", "count": 512, "writer": "writer"}


class Ports(harness.Case):
    def test_a_stopped_job_publishes_nothing(self):
        for here, there in [({}, {"partition": "r"}), ({"partition": "w"}, {})]:
            path = self.write(porter("writer", period="5ms", budget="300us", on_overrun="kill", init="log_program", **here),
                              porter("reader", period="5ms", budget="2ms", init="reader_init", fini="reader_fini", **there),
                              ports={"left": WORDS, "right": WORDS})
            trace = self.live(path, "2s", misses={"writer": {"restart"}} if here else {})
            outcomes = {job["job"]: job["outcome"] for job in trace.of("job", "writer")}
            program, *seen, summary = trace.logs("reader")
            self.assertEqual([trace.logs("writer")[0], program], ["tactus-partition" if place else "tactusd" for place in (here, there)])
            self.assertRegex(summary, r"^whole [1-9]\d* torn 0$")
            self.assertIn("killed", outcomes.values())
            # If a stall gets the reader stopped, its partition restarts, and its init logs again.
            published = {int(line.split()[1]) for line in seen if line.startswith("saw ") and line != "saw -1"}
            self.assertEqual({outcomes[job] for job in published if outcomes[job] != "late" or ("writer", job) not in trace.excused}, {"done"})

    def test_misuse_is_refused(self):
        for place in PLACES:
            path = self.write(porter("misuse", **place), ports={"input": {"type": "int32"}, "own": {"type": "int32", "writer": "misuse"}})
            expected = [-errno.EPERM, -errno.EMSGSIZE, -errno.EINVAL, -errno.ENODATA]
            self.assertEqual(set(self.live(path, "300ms").logs()), {" ".join(map(str, expected))})

    def test_init_jobs_and_fini_publish(self):
        for place in PLACES:
            ports = {"input": {"type": "int32"}, "own": {"type": "int32", "writer": "add_one"}}
            run = self.start_run(self.write(porter("add_one", period=None, time_frame="50ms", init="add_one", fini="add_one", **place), ports=ports))
            self.assertEqual(self.tactus("port", "set", "own").stdout, "100\n")
            self.tactus("port", "set", "input", "-8")
            self.tactus("activate", "set", "add_one")
            self.eventually(lambda: self.tactus("port", "set", "own").stdout == "-7\n", "the job's value")
            self.stop_run(run)
            self.assertEqual(self.tactus("port", "set", "own").stdout, "92\n")
            self.assertIn("no set named", self.tactus("port", "set", "input", "1", status=2).stderr)

    def test_the_command_reads_back_what_it_fed(self):
        cases = {
            "bytes": (2, "00ff", "00ff", ["00f", "0g11"]),
            "text": (8, '"\x1b[2J', '"\x1b[2J', ["12345678"]),
            "int32": (2, "-1, 2147483647", [-1, 2147483647], ["1", "1,2,3", "1,2147483648", "1,2.5"]),
            "int64": (1, "9007199254740993", 9007199254740993, ["", "1e3", "9223372036854775808"]),
            "float": (1, "0.1", 0.1, ["1e39", "nan", "1,5"]),
            "double": (1, "-.30000000000000004", -0.30000000000000004, ["1e999", "x"]),
        }
        ports = {name: {"type": name, "count": case[0]} for name, case in cases.items()}
        self.assertIn("no set named", self.tactus("port", "set", status=2).stderr)
        run = self.start_run(self.write(task("t"), ports={**ports, "out": {"count": 1, "writer": "t"}}))
        self.assertIn("no value yet", self.tactus("port", "set", "float", status=1).stderr)
        for name, (_, text, value, wrong) in cases.items():
            self.tactus("port", "set", name, text)
            for bad in wrong:
                self.assertIn(f'port "{name}"', self.tactus("port", "set", name, bad, status=2).stderr)
            self.assertEqual(json.loads(self.tactus("port", "set", name, "--json").stdout)["value"], value)
        self.assertIn('text = "\\x1b[2J  (', self.tactus("port", "set").stdout)
        self.assertIn("has a task as its writer", self.tactus("port", "set", "out", "00", status=2).stderr)
        self.assertIn("has no port", self.tactus("port", "set", "other", status=2).stderr)
        self.stop_run(run)

    def test_a_bad_declaration_names_the_port(self):
        path = self.write(task("t"), ports={"a": {}, "b": {"type": "double", "count": 9000}, "c": {"count": 1, "writer": "u"}, "d": 8})
        errors = self.tactus("check", path, status=2).stderr
        for part in ['"a": has no size', '"b": count must be a whole number from 1 to 8192', '"c": writer "u" is not a task', "an input port has no writer", '"d": is not a port']:
            self.assertIn(part, errors)


harness.main()
