"""What the tests of the programs share: a scratch folder, task sets, runs and their traces."""
import collections
import json
import os
import pathlib
import re
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import time
import unittest

import host
import timing
from host import BUILD, SOURCE  # noqa: F401 (the tests take SOURCE from here)

SANITIZED = bool(os.environ.get("TACTUS_SANITIZED"))
# The sanitized pass repeats the plain one, so of each row of like cases it takes only a sample.
THOROUGH = bool(os.environ.get("TACTUS_THOROUGH"))
SAMPLE_STEP = 3 if SANITIZED and not THOROUGH else 1
WATCHDOGS = ("perf_event", "timer")
MS = 1_000_000
NASTY = '</script><img src=x onerror="document.title=1">\'\\\n\x1b[2J%s日本'
# Room for a noisy virtual machine, wherever a live test must wait for something.
PATIENCE_S = int(os.environ.get("TACTUS_PATIENCE", 60))
# What the witness made of this file's runs, for the summary.
TALLY = collections.Counter()


def task(name, period="100ms", budget="5ms", **more):
    return {"name": name, "budget": budget, **({"period": period} if period else {}), **more}


def from_library(library):
    def make(name, function=None, **more):
        return task(name, library=str(BUILD / "tests" / library), function=function or name, **more)
    return make


fault = from_library("libfaults.so")
probe = from_library("libprobes.so")


def needs(program):
    return unittest.skipUnless(shutil.which(program), f"{program} is not installed")


def sampled(cases):
    return list(cases)[::SAMPLE_STEP]


def long_running(test):
    """Leaves a test that mostly waits, or whose code shorter ones reach, to `tools/soak sanitized`."""
    return unittest.skipIf(SAMPLE_STEP > 1, "the plain pass runs it")(test)


def may_use_fifo():
    return host.may_use_priority(81)


def judges_timing(test):
    """For a test that proves nothing where timing is not judged."""
    reason = host.why_timing_is_not_judged()
    return unittest.skipIf(reason, reason)(test)


Header = collections.namedtuple("Header", "cpu priority memory_locked perf_event epoch_ns")


def header_of(channel):
    """Reads these fields of `struct channel_header`. The epoch is time 0 of the trace, by the monotonic clock."""
    with channel.open("rb") as file:
        return Header(*struct.unpack("=100x i i ? ? 50x q", file.read(168)))


def children_of(pid):
    """Maps the name of each child process to its id."""
    found = {}
    for stat in pathlib.Path("/proc").glob("[0-9]*/stat"):
        try:
            head, tail = stat.read_text().rsplit(")", 1)
        except OSError:
            continue
        if int(tail.split()[1]) == pid:
            found[head.split("(", 1)[1]] = int(stat.parent.name)
    return found


def resources_of(pid):
    status = pathlib.Path(f"/proc/{pid}/status").read_text()
    found = {key: int(re.search(rf"{key}:\s+(\d+)", status)[1]) for key in ("VmRSS", "FDSize", "Threads")}
    return {**found, "descriptors": len(os.listdir(f"/proc/{pid}/fd"))}


def is_alive(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


class Trace(list):
    def __init__(self, text):
        super().__init__(json.loads(line) for line in text.splitlines())
        self.excused = set()  # the task and number of each job whose miss a stall explains
        self.stopped_by_stalls = set()  # likewise
        self.stalls = []  # those that the witness saw, in the trace's time

    def of(self, event, name=None):
        return [e for e in self if e["event"] == event and name in (None, e.get("task"))]

    def started(self, name):
        return [e for e in self.of("job", name) if e["outcome"] != "dropped"]

    def outcomes(self, name):
        """Those of the jobs that started, in order. A late job is left out only if it is excused."""
        return [e["outcome"] for e in self.started(name) if (name, e["job"]) not in self.excused]

    def was_stalled(self, job):
        """Whether the witness saw a stall, on any CPU, while the job ran."""
        return any(stall.from_ns < job["end_ns"] and stall.to_ns > job["start_ns"] for stall in self.stalls)

    def around(self, name, number):
        """For a failure's message: the records and the stalls from just before a job until its end."""
        job, = (e for e in self.of("job", name) if e["job"] == number)
        begin, end = job["release_ns"] - 3_000_000, job["t_ns"]
        records = [json.dumps({key: value[:3] if key == "stack" else value for key, value in e.items()}) for e in self[1:] if begin <= e["t_ns"] <= end]
        return "\n".join(records[-25:] + [str(stall) for stall in self.stalls if stall.to_ns >= begin and stall.from_ns <= end])

    def logs(self, name=None):
        return [e["text"] for e in self.of("log", name)]


class Case(unittest.TestCase):
    partitioned = False  # gives each task a partition of its own
    witness = None  # of the latest run

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
        self.runtime = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory(dir=memory)))
        self.env = {**os.environ, "TACTUS_RUNTIME_DIR": str(self.runtime)}
        self.env["LSAN_OPTIONS"] = f"suppressions={SOURCE}/tests/support/leaks:print_suppressions=0"
        self.programs = BUILD

    def write(self, *tasks, name="set", **more):
        path = self.folder / f"{name}.json"
        tasks = [{**entry, "partition": entry["name"]} for entry in tasks] if self.partitioned else tasks
        path.write_text(json.dumps({"tasks": tasks, **more}))
        return path

    def tactus(self, *words, status=0, **options):
        done = subprocess.run([self.programs / "tactus", *map(str, words)], env=self.env, text=True,
                              capture_output=True, timeout=options.pop("timeout", PATIENCE_S), **options)
        self.assertNotRegex(done.stderr, "Sanitizer|runtime error")
        if status is not None:
            self.assertEqual(done.returncode, status, done.stderr)
        return done

    def start(self, program, *words, **options):
        """Starts a program in the background. Its output is in the file `process.log`."""
        log = self.folder / f"{time.monotonic_ns()}.log"
        with log.open("w") as out:
            process = subprocess.Popen([self.programs / program, *map(str, words)], env=self.env,
                                       stdout=out, stderr=out, stdin=subprocess.DEVNULL, **options)
        process.log = log
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def eventually(self, condition, what):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            self.assertLess(time.monotonic(), deadline, f"timed out waiting for {what}")
            time.sleep(0.01)

    def await_output(self, process, text):
        self.eventually(lambda: text in process.log.read_text(), repr(text))

    def start_run(self, path, *words, length=f"{PATIENCE_S}s", watchdog=None, **options):
        self.trace_path = self.folder / "trace.jsonl"
        self.prepare_run(watchdog)
        run = self.start("tactus", "run", path, "--for", length, "--trace", self.trace_path, *words, **options)
        self.await_output(run, ": started ")
        return run

    def stop_run(self, run, misses=None, own_stalls=()):
        """See `judge` for the options."""
        run.send_signal(signal.SIGTERM)
        self.assertEqual(run.wait(PATIENCE_S), 0, run.log.read_text())
        return self.judge(Trace(self.trace_path.read_text()), misses, own_stalls)

    def live(self, path, length, *words, watchdog=None, misses=None, never_fits=None, **options):
        """Runs a set and judges it: see `judge`. The default watchdog is the host's best."""
        self.prepare_run(watchdog)
        self.done = self.tactus("run", path, "--for", length, "--trace", "-", *words, **options)
        return self.judge(Trace(self.done.stdout), misses, never_fits=never_fits)

    def prepare_run(self, watchdog):
        if watchdog == "perf_event" and not host.may_use_perf_event():
            self.skipTest("this host has no perf_event for us")
        self.uses_perf_event = watchdog != "timer" and host.may_use_perf_event()
        self.env["TACTUS_WATCHDOG"] = watchdog or ""
        if self.witness:
            self.witness.stop()
        if not host.why_timing_is_not_judged():
            self.witness = host.Witness()
            self.addCleanup(self.witness.stop)
        self.prepared_ns = time.monotonic_ns()

    def judge(self, trace, misses=None, own_stalls=(), never_fits=None):
        """Asserts that a run was whole, used the mechanisms that it should, and kept its times.

        `misses` maps a task to the causes of the misses that the test brings about, as in
        {"victim": {"overrun"}}. `never_fits` names a task that no host could run in time.
        `own_stalls` are the spans of the monotonic clock for which the test stopped the executive.
        Any other miss, and any slow start, needs a stall that the witness saw.
        """
        stalls = self.witness.stop() if self.witness else None
        self.whole(trace)
        self.header = header_of(self.runtime / f"{trace[0]['set']}.channel")
        self.assertTrue(self.prepared_ns < self.header.epoch_ns < time.monotonic_ns() - trace[-1]["t_ns"], self.header)
        self.assert_mechanisms(trace)

        misses = misses or {}
        self.assertFalse(any("host" in kinds for kinds in misses.values()), "only the witness can blame the host")
        causes = {(e["task"], e["job"]): e["cause"]["kind"] for e in trace.of("deadline_miss")}
        expected = {(name, job) for (name, job), cause in causes.items()
                    if name == never_fits or cause in misses.get(name, ())}
        if stalls is None:
            # Nothing is known about the host here, but a miss that tactus admits to still fails.
            # Not so in an emulator, whose own locks and translations make any stop slow.
            if not host.EMULATED:
                self.assertEqual({job: cause for job, cause in causes.items() if job not in expected and cause != "host"}, {})
            TALLY["unjudged runs"] += 1
        else:
            epoch_ns = self.header.epoch_ns
            trace.stalls = [host.Stall(cpu, begin - epoch_ns, end - epoch_ns) for cpu, begin, end in stalls]
            self.assert_timing(trace, expected, [(begin - epoch_ns, end - epoch_ns) for begin, end in own_stalls])
        trace.excused = set(causes) - expected
        return trace

    def assert_mechanisms(self, trace):
        """Checks the executive's own report. run_test.py and api_test.py check it against the kernel."""
        self.assertEqual(self.header.perf_event, self.uses_perf_event, "whether perf_event was in use")
        if may_use_fifo():
            self.assertGreater(self.header.priority, 0, "it ran without SCHED_FIFO")
        if self.partitioned:
            self.assertTrue(all(entry["partition"] for entry in trace[0]["tasks"]))

    def assert_timing(self, trace, expected, own_stalls):
        # The watcher runs one level above the jobs.
        self.assertLess(self.header.priority + 1, host.WITNESS_PRIORITY, "the witness would take tactus's work for stalls")

        cpus = trace[0].get("cpus", [self.header.cpu])

        def findings(cpu, here, elsewhere):
            timeline = timing.Timeline([e for e in trace if e.get("cpu", cpu) == cpu], here, elsewhere)
            trace.stopped_by_stalls |= {(job["task"], job["job"]) for job in timeline.stopped_by_stalls}
            return [found for found in timeline.findings() if found.what != "miss" or (found.task, found.job) not in expected]

        # A stall of another real-time CPU excuses nothing.
        elsewhere = [stall[1:] for stall in trace.stalls if stall.cpu not in cpus]
        unexplained = [found for cpu in cpus
                       for found in findings(cpu, [*(stall[1:] for stall in trace.stalls if stall.cpu == cpu), *own_stalls], elsewhere)
                       if not timing.is_excused(found)]
        if unexplained:
            self.fail(f"no stall explains {len(unexplained)} of the misses and slow starts, such as:\n" + "\n".join(map(str, unexplained[:5]))
                      + "\n" + trace.around(unexplained[0].task, unexplained[0].job))

        by_host = [found for cpu in cpus for found in findings(cpu, own_stalls, []) if not timing.is_excused(found)]
        TALLY.update({"judged runs": 1, "jobs": len(trace.of("job")), "expected misses": len(expected)})
        TALLY.update("excused misses" if found.what == "miss" else "excused slow starts" for found in by_host)
        # One stall can hit the only job of a short run.
        self.assertLessEqual(len({(found.task, found.job) for found in by_host}), max(len(trace.of("job")) / 2, 1),
                             "the host held up most jobs, so this run proves nothing")

    def whole(self, trace):
        """Asserts one record for every release, and one miss for every late or dropped job."""
        self.assertEqual((trace[0]["event"], trace[-1]["event"]), ("begin", "end"))
        self.assertEqual(trace.of("lost"), [])
        jobs = collections.defaultdict(list)
        for job in trace.of("job"):
            jobs[job["task"]].append(job)
        for entry in trace[0]["tasks"]:
            own = sorted(jobs[entry["name"]], key=lambda job: job["job"])
            self.assertEqual([job["job"] for job in own], list(range(len(own))))
            self.assertEqual([job for job in own if job["start_ns"] is not None and job["start_ns"] < job["release_ns"]], [])
            if entry["period_ns"] and not any("sync" in e for e in trace[:1] + trace.of("reload")) and all(entry in later["tasks"] for later in trace.of("reload")):
                self.assertEqual([job["release_ns"] for job in own],
                                 [entry["offset_ns"] + i * entry["period_ns"] for i in range(len(own))])
        self.assertEqual(sorted((e["task"], e["job"]) for e in trace.of("deadline_miss")),
                         sorted((e["task"], e["job"]) for e in trace.of("job") if e["outcome"] in ("late", "dropped")))
        return trace

    def assert_outcomes(self, trace, name, *outcomes):
        """A stall may drop a job, make it late or get it stopped, but most jobs must have one of these outcomes."""
        excused = trace.excused | (set() if "killed" in outcomes else trace.stopped_by_stalls)
        jobs = [job for job in trace.started(name) if (name, job["job"]) not in excused]
        odd = next((trace.around(name, job["job"]) for job in jobs if job["outcome"] not in outcomes), "")
        self.assertEqual({job["outcome"] for job in jobs}, set(outcomes), f"{name}\n{odd}")
        self.assertGreater(len(jobs), len(trace.of("job", name)) / 2, name)


class Result(unittest.TextTestResult):
    """Names the slow tests, since all of them together have 20 minutes."""

    def startTest(self, test):
        self.start = time.monotonic()
        super().startTest(test)

    def stopTest(self, test):
        super().stopTest(test)
        if (seconds := time.monotonic() - self.start) > 2:
            self.stream.writeln(f"  {seconds:.1f} s for {test.id()}")


class Runner(unittest.TextTestRunner):
    resultclass = Result


class Loader(unittest.TestLoader):
    def getTestCaseNames(self, case):
        """A class that repeats another's tests in another mode is a row of like cases."""
        names = super().getTestCaseNames(case)
        own = [name for name in names if name in vars(case)]
        return own + sampled(name for name in names if name not in own)


def main():
    """Exits with 77, which Meson shows as a skip, where every test was skipped."""
    result = unittest.main(exit=False, verbosity=2, testLoader=Loader(), testRunner=Runner).result
    if TALLY:
        print("witness:", host.why_timing_is_not_judged() or ", ".join(f"{count} {what}" for what, count in TALLY.items()))
    # A skipped part of a test is listed too, and has the test as its `test_case`.
    skipped = [test for test, _ in result.skipped if not hasattr(test, "test_case")]
    sys.exit(1 if not result.wasSuccessful() else 77 if len(skipped) == result.testsRun else 0)
