"""Flags, exit statuses and variables that scripts and units rely on, around a live run."""
import grp
import json
import os
import resource
import socket
import subprocess

import harness
from harness import Trace, task
from release import for_each_release

# With a platform given, a run does not first measure one.
PLATFORM = {"overhead": "100us", "latency": "1ms"}
# One job and a distant deadline, so that a slow host changes no result.
ONCE = task("once", "600s", "10ms", load="10us")
TOO_LONG = task("long", "600s", "700s", load="10us")
PEDAL = task("pedal", None, "10ms", time_frame="600s", load="10us")


def without_real_time_rights():
    """The words that go before a command. Root ignores limits until it gives up CAP_SYS_NICE."""
    return ["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else []


class Starting:
    """What `tactus run` and `tactusd` have in common."""

    def run_set(self, *words, tasks=(ONCE,), status=0):
        path = self.write(*tasks, platform=PLATFORM)
        process = self.start(*self.command, path, "--for", "1ms", *words)
        self.assertEqual(process.wait(), status, process.log.read_text())

    def last_run(self):
        return json.loads(self.tactus("status", "set", "--json").stdout)

    def test_for_ends_the_run_with_status_0(self):
        self.run_set(status=0)
        self.assertEqual(self.last_run()["tasks"][0]["jobs"], 1)

    def test_an_unproven_set_is_status_1(self):
        self.run_set("--time-limit", "60s", tasks=[TOO_LONG], status=1)

    def test_a_shutdown_is_status_1(self):
        self.run_set("--inject", "once=forever", tasks=[{**ONCE, "on_overrun": "shutdown"}],
                     status=1)
        self.assertEqual(self.last_run()["tasks"][0]["outcomes"]["killed"], 1)

    def test_a_bad_file_is_status_2(self):
        self.run_set(tasks=[task("t", budget=3)], status=2)

    def test_a_runtime_folder_that_cannot_be_made_is_status_3(self):
        (self.folder / "file").touch()
        self.env["TACTUS_RUNTIME_DIR"] = str(self.folder / "file/runtime")
        self.run_set(status=3)

    def test_force(self):
        self.run_set("--force", tasks=[TOO_LONG], status=0)

    def test_policy(self):
        self.run_set("--policy", "edf", "--force")
        self.assertEqual(self.last_run()["policy"], "edf")

    def test_require_rt_without_the_right_is_status_3(self):
        program, *words = self.command
        done = subprocess.run(
            [*without_real_time_rights(), harness.BUILD / program, *words, "--require-rt",
             self.write(ONCE, platform=PLATFORM), "--for", "1ms"],
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0)),
            env=self.env, capture_output=True, text=True, timeout=60)
        self.assertEqual(done.returncode, 3, done.stderr)

    def test_tactus_watchdog(self):
        self.env["TACTUS_WATCHDOG"] = "timer"
        self.run_set()
        self.assertEqual(self.last_run()["protection"], "timer")


@for_each_release
class Run(Starting):
    command = ["tactus", "run"]

    def test_trace_to_standard_output_has_nothing_else(self):
        path = self.write(ONCE, platform=PLATFORM)
        trace = Trace(self.tactus("run", path, "--for", "1ms", "--trace", "-").stdout)
        self.assertEqual((trace[0]["event"], len(trace.of("job")), trace[-1]["event"]),
                         ("begin", 1, "end"))


@for_each_release
class Daemon(Starting):
    command = ["tactusd"]


@for_each_release
class Service:
    """tactusd as tactus@.service runs it. A socket of the test's own stands in for systemd."""

    def serve(self, *words):
        self.systemd = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self.systemd.bind(str(self.folder / "notify"))
        self.systemd.settimeout(60)
        self.env["NOTIFY_SOCKET"] = str(self.folder / "notify")
        self.daemon = self.start("tactusd", self.write_set(ONCE, PEDAL), *words)
        self.await_notice("READY=1")

    def write_set(self, *tasks):
        return self.write(*tasks, platform=PLATFORM, ports={"target": {"type": "double"}})

    def await_notice(self, line):
        while line not in self.systemd.recv(9999).decode().splitlines():
            pass

    def state(self):
        return json.loads(self.tactus("status", "set", "--json").stdout)["state"]

    def test_notify_socket_hears_when_the_set_runs(self):
        self.serve()
        self.assertEqual(self.state(), "running")

    def test_watchdog_usec(self):
        self.env["WATCHDOG_USEC"] = "200000"
        self.serve()
        self.assertEqual(self.systemd.recv(9999), b"WATCHDOG=1")

    def test_sigterm_ends_it_with_status_0(self):
        self.serve()
        self.daemon.terminate()
        self.assertEqual((self.daemon.wait(), self.state()), (0, "ended"))

    def test_control_group(self):
        # Only root can give a file to a group that it is not in.
        group = grp.getgrgid(os.getegid() or 1)
        self.serve("--control-group", group.gr_name)
        [control] = [path.stat() for path in self.runtime.iterdir() if path.is_socket()]
        self.assertEqual((control.st_gid, control.st_mode & 0o020), (group.gr_gid, 0o020))

    def test_reload_pid_finds_a_set_of_another_name(self):
        self.serve()
        self.tactus("reload", "unit-name", "--pid", self.daemon.pid, status=0)

    def test_a_refused_reload_is_status_1(self):
        self.serve()
        self.write_set(TOO_LONG)
        self.tactus("reload", "set", status=1)

    def test_a_refused_activation_is_status_1(self):
        self.serve()
        self.tactus("activate", "set", "pedal", status=0)
        self.tactus("activate", "set", "pedal", status=1)

    def test_activating_a_periodic_task_is_status_2(self):
        self.serve()
        self.tactus("activate", "set", "once", status=2)

    def test_port_feeds_a_negative_number(self):
        self.serve()
        self.tactus("port", "set", "target", "-0.5")
        self.assertEqual(self.tactus("port", "set", "target").stdout, "-0.5\n")


harness.main()
