"""Tasks and a client that were written for a release run against today's programs."""
import re
import signal
import subprocess

import harness
from harness import Trace, task
from record import exported_functions
from release import built, for_each_release, read_json

# With a platform given, `run` does not first measure one.
PLATFORM = {"overhead": "100us", "latency": "1ms", "handover": "100us"}
PORTS = {"output": {"type": "int32", "writer": "first"}, "input": {"type": "int32"}}
LOCKS = {"bus": "1s"}


class Runs:
    """Each task has one job and a distant deadline, so a slow host changes no result."""
    header = "released"
    in_partitions = False

    def library(self):
        return str(built(self.release, f"lib{{}}_{self.header}_task.so"))

    def periodic(self, function, name="first", **more):
        keys = {"period": "600s", "budget": "1s", "library": self.library(), "function": function,
                "init": "find_handles", **({"partition": name} if self.in_partitions else {})}
        return task(name, **{**keys, **more})

    def sporadic(self, function, name="next", **more):
        return self.periodic(function, name, period=None, time_frame="600s", **more)

    def begin(self, *tasks, **more):
        path = self.write(*tasks, platform=PLATFORM, **more)
        return self.start("tactus", "run", path, "--force", "--trace", self.folder / "trace.jsonl")

    def await_line(self, run, text, count=1):
        self.eventually(lambda: run.poll() is not None or run.log.read_text().count(text) >= count,
                        repr(text))

    def end(self, run, status=0):
        run.terminate()
        self.assertEqual(run.wait(), status, run.log.read_text())
        trace = Trace((self.folder / "trace.jsonl").read_text())
        self.assertEqual([line for line in trace.logs() if line.startswith("wrong")], [])
        return trace

    def check(self, *tasks, count=1, **more):
        """Runs the tasks until `count` jobs have logged "checked". None may log a wrong result."""
        run = self.begin(*tasks, **more)
        self.await_line(run, ": checked\n", count)
        trace = self.end(run)
        self.assertEqual(trace.logs().count("checked"), count)
        return trace


class TaskCalls(Runs):
    def test_log(self):
        trace = self.check(self.periodic("log_values"))
        self.assertEqual(trace.logs()[0], "-7 text 0.25 1099511627776")

    def test_fail(self):
        path = self.write(self.periodic("checked", init="refuse_to_start"), platform=PLATFORM)
        self.assertIn("no sensor on bus 2", self.tactus("run", path, "--force", status=2).stderr)

    def test_arguments(self):
        args = {"gain": 2.5, "on": True, "unit": "rpm", "list": [1]}
        trace = self.check(self.periodic("read_arguments", args=args))
        self.assertEqual(Trace(trace.logs()[0]), [args])

    def test_name_and_state(self):
        tasks = [self.periodic("log_state", name, init="keep_state") for name in "ab"]
        trace = self.check(*tasks, count=2)
        self.assertEqual([trace.logs(name)[0] for name in "ab"], ["a kept a", "b kept b"])

    def test_times(self):
        self.check(self.periodic("read_times", init="read_times_in_init", offset="1ms",
                                 deadline="50s"))

    def test_lock_and_unlock(self):
        self.check(self.periodic("lock_and_unlock", locks=LOCKS))

    def test_the_next_holder_hears_of_a_crash(self):
        self.check(self.periodic("crash_with_the_lock", locks=LOCKS),
                   self.sporadic("inherit_the_lock", locks=LOCKS))

    def test_resumed_interrupts_are_no_violation(self):
        trace = self.check(self.periodic("suspend_and_resume", interrupt_lock="1s"))
        self.assertEqual(trace.of("lock_overrun"), [])

    def test_suspended_interrupts_nest(self):
        trace = self.check(self.periodic("resume_too_seldom", interrupt_lock="1s"))
        self.assertEqual([(e["resource"], e["left_held"]) for e in trace.of("lock_overrun")],
                         [("interrupt_lock", True)])

    def test_activate_up_to_the_limit(self):
        self.check(self.periodic("activate_past_the_limit"), self.sporadic("checked"))

    def test_activate_once_per_time_frame(self):
        self.check(self.periodic("activate_too_soon"), self.sporadic("checked", activations=2))

    def test_trigger_on(self):
        self.check(self.sporadic("read_the_descriptor", init="watch_a_descriptor"))

    def test_ports(self):
        self.check(self.periodic("write_ports"), self.sporadic("read_ports"), ports=PORTS)

    def hooked(self, *tasks, status=0):
        run = self.begin(*tasks, hook={"library": self.library(), "function": "hook"})
        self.await_line(run, ": fault ")
        return self.end(run, status)

    def assert_hook_sees(self, fault, *tasks):
        """`fault` has the members of struct tactus_fault in order, with the error as a number."""
        trace = self.hooked(*tasks)
        self.assertEqual([line for line in trace.logs() if "fault" in line], [f"fault {fault}"])

    def test_the_hook_sees_a_budget_overrun(self):
        self.assert_hook_sees("0 first 0 none 0",
                              self.periodic("run_away", budget="20ms", on_overrun="kill"))

    def test_the_hook_sees_a_lock_overrun(self):
        self.assert_hook_sees("1 first 0 bus 0", self.periodic(
            "run_away_with_the_lock", locks={"bus": "1ms"}, on_overrun="kill"))

    def test_the_hook_sees_an_early_arrival(self):
        self.assert_hook_sees("2 next -1 none 0", self.periodic("activate_too_soon"),
                              self.sporadic("checked", activations=2))

    def test_the_hook_sees_a_bad_pointer(self):
        self.assert_hook_sees(f"3 first 0 none {signal.SIGSEGV:d}",
                              self.periodic("write_to_nowhere"))

    def test_the_hook_sees_another_crash(self):
        self.assert_hook_sees(f"4 first 0 none {signal.SIGABRT:d}", self.periodic("call_abort"))

    def assert_hook_chooses(self, name, action, status=0):
        """The hook gives the reaction that the task is named after."""
        overrunner = self.periodic("work_for_20_ms", name, budget="1ms", on_overrun="report")
        trace = self.hooked(overrunner, status=status)
        self.assertEqual([e["action"] for e in trace.of("budget_overrun")], [action])

    def test_the_hook_can_leave_the_reaction_alone(self):
        self.assert_hook_chooses("other", "report")

    def test_the_hook_can_continue(self):
        self.assert_hook_chooses("continue", "continue")

    def test_the_hook_can_kill(self):
        self.assert_hook_chooses("kill", "kill")

    def test_the_hook_can_disable(self):
        self.assert_hook_chooses("disable", "disable")

    def test_the_hook_can_shut_down(self):
        self.assert_hook_chooses("shutdown", "shutdown", status=1)


class ClientCalls(Runs):
    def start_set(self):
        run = self.begin(self.periodic("write_ports"), self.sporadic("read_ports"), ports=PORTS)
        self.await_line(run, ": checked\n")
        return run

    def assert_client_passes(self, check):
        done = subprocess.run([built(self.release, f"{{}}_{self.header}_client"), check],
                              env=self.env, capture_output=True, text=True, timeout=60)
        self.assertEqual((done.returncode, done.stdout, done.stderr), (0, "checked\n", ""))

    def assert_passes_during_a_run(self, check):
        run = self.start_set()
        self.assert_client_passes(check)
        self.end(run)

    def test_client_connect(self):
        self.assert_passes_during_a_run("connect")

    def test_client_read(self):
        self.assert_passes_during_a_run("read")

    def test_client_write(self):
        self.assert_passes_during_a_run("write")

    def test_client_read_after_the_run(self):
        self.end(self.start_set())
        self.assert_client_passes("read")

    def test_client_write_after_the_run(self):
        self.end(self.start_set())
        self.assert_client_passes("write_after_the_run")


@for_each_release
class InProcess(TaskCalls, ClientCalls):
    pass


@for_each_release
class InPartitions(TaskCalls):
    in_partitions = True


@for_each_release
class RebuiltWithTodaysHeader(TaskCalls, ClientCalls):
    header = "current"


@for_each_release
class Exports:
    def assert_still_exports(self, name, path):
        then = read_json(self.release / "recorded/exports.json")[name]
        self.assertEqual(set(then) - set(exported_functions(path)), set())

    def test_tactusd(self):
        self.assert_still_exports("tactusd", harness.BUILD / "tactusd")

    def test_tactus_partition(self):
        self.assert_still_exports("tactus-partition", harness.BUILD / "tactus-partition")

    def test_the_client_library(self):
        loaded = subprocess.check_output(["ldd", built(self.release, "{}_released_client")],
                                         text=True)
        library = re.search(r"libtactus-client\.so\.1 => (.+) \(", loaded)
        self.assertTrue(library, loaded)
        self.assert_still_exports("libtactus-client.so.1", library[1])

    def test_the_c_files_call_every_function_of_the_header(self):
        header = (self.release / "include/tactus.h").read_text()
        declared = set(re.findall(r"^TACTUS_EXPORT .*?(\w+)\(", header, re.M))
        code = "".join((self.release / name).read_text() for name in ["task.c", "client.c"])
        self.assertIn("tactus_log", declared)
        self.assertEqual(declared - set(re.findall(r"(\w+)\(", code)), set())


harness.main()
