"""The three ways to activate a task, and floods of each."""
import errno
import json
import os
import socket
import time

import harness
from harness import BUILD, MS, probe, task


def sporadic(make, name, frame, **more):
    return make(name, period=None, time_frame=frame, **more)


def refusals(trace):
    return trace.of("arrival_violation") + trace.of("activation_limit")


class Sporadic(harness.Case):
    def test_a_job_activates_a_task_at_a_true_time(self):
        for activations, error, event in [(1, errno.EBUSY, "activation_limit"), (2, errno.EAGAIN, "arrival_violation")]:
            trace = self.live(self.write(probe("activate_thrice", period="1s", budget="60ms", init="find_target", args={"target": "s", "work_ms": 30}),
                                         sporadic(task, "s", "500ms", activations=activations)), "400ms")
            first, second, periodic, before, after = map(int, trace.logs()[0].split())
            self.assertEqual((first, second, periodic), (0, -error, -errno.EINVAL))
            [job] = trace.of("job", "s")
            self.assertTrue(before <= job["release_ns"] <= after and job["start_ns"] >= after + 30 * MS)
            self.assertEqual([(e["event"], e["count"]) for e in refusals(trace)], [(event, 1)])

    def test_accept_and_shutdown(self):
        caller = probe("activate_thrice", period="1s", init="find_target", args={"target": "s"})
        trace = self.live(self.write(caller, sporadic(task, "s", "500ms", activations=2, on_arrival="accept")), "400ms")
        self.assertEqual((len(trace.started("s")), trace.of("arrival_violation")[0]["action"]), (2, "accept"))
        trace = self.live(self.write(caller, sporadic(task, "s", "500ms", activations=2, on_arrival="shutdown")), "30s", status=1,
                          misses={"s": {"stopped"}})
        self.assertEqual(len(trace.of("shutdown", "s")), 1)

    def test_a_task_in_slots_runs_beside_a_job_that_the_demand_test_refuses(self):
        path = self.write(probe("nothing", period="40ms", budget="10ms", init="flood_init", fini="join_fini", args={"target": "s"}),
                          task("long", "200ms", "36ms"), sporadic(task, "s", "100ms"), platform={"overhead": "1ms", "latency": "2ms"})
        self.assertIn("it keeps slots for s", self.tactus("check", path).stdout)
        trace = self.live(path, "600ms")
        self.assert_outcomes(trace, "s", "done")
        self.assert_outcomes(trace, "long", "done")

    def test_the_command_activates(self):
        self.assertIn("no set named", self.tactus("activate", "set", "s", status=2).stderr)
        run = self.start_run(self.write(sporadic(probe, "log_name", "100s"), task("p")))
        self.tactus("activate", "set", "log_name")
        self.await_output(run, "in log_name")
        self.assertIn("refused", self.tactus("activate", "set", "log_name", status=1).stderr)
        self.assertIn("periodic", self.tactus("activate", "set", "p", status=2).stderr)
        self.assertIn("not a task", self.tactus("activate", "set", "q", status=2).stderr)
        self.assertEqual(len(self.stop_run(run).of("job", "log_name")), 1)

    def test_a_flood_from_a_thread_is_counted_exactly(self):
        trace = self.live(self.write(probe("nothing", init="flood_init", fini="join_fini", args={"target": "s"}),
                                     sporadic(task, "s", "50ms")), "3s")
        calls = int(trace.logs()[0].split()[1])
        self.assertEqual(len(trace.of("job", "s")) + sum(e["count"] for e in refusals(trace)), calls)
        self.assertLess(len(refusals(trace)), 70)
        self.assert_outcomes(trace, "nothing", "done")
        self.assert_outcomes(trace, "s", "done")

    def test_unread_data_activates_the_task_again_after_its_frame(self):
        os.mkfifo(self.folder / "pipe")
        run = self.start_run(self.write(sporadic(probe, "read_one", "100ms", init="pipe_init", args={"path": str(self.folder / "pipe")})))
        (self.folder / "pipe").write_text("abc")
        self.await_output(run, ": c\n")
        time.sleep(0.3)
        trace = self.stop_run(run)
        self.assertEqual((trace.logs(), len(trace.started("read_one"))), (["a", "b", "c"], 3))
        releases = [job["release_ns"] for job in trace.of("job")]
        self.assertTrue(all(b - a >= 100 * MS for a, b in zip(releases, releases[1:])))

    def test_the_example_follows_its_socket_through_a_flood(self):
        sender = self.enterContext(socket.socket(type=socket.SOCK_DGRAM))
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            spare.bind(("127.0.0.1", 0))
            address = spare.getsockname()
        example = json.loads((BUILD / "examples/setpoint.json").read_text())
        for entry in example["tasks"]:
            entry.update(library=str(BUILD / "examples/libsetpoint.so"), args={"port": address[1]})
        run = self.start_run(self.write(*example["tasks"], ports=example["ports"], isolation=example["isolation"]))
        sender.connect(address)
        for _ in range(200_000):
            sender.send(b"42")
        self.await_output(run, "setpoint 42, output 42.00")
        trace = self.stop_run(run)
        self.assert_outcomes(trace, "control", "done")
        self.assertGreater(sum(e["count"] for e in refusals(trace)), len(refusals(trace)))


harness.main()
