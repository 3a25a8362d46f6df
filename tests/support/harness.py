"""What the tests of the programs share: a scratch folder, task sets, runs and their traces."""
import collections
import json
import os
import pathlib
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import unittest

SOURCE = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("TACTUS_BUILD", SOURCE / "build"))
SANITIZED = bool(os.environ.get("TACTUS_SANITIZED"))
WATCHDOGS = ("perf_event", "timer")
MS = 1_000_000
NASTY = '</script><img src=x onerror="document.title=1">\'\\\n\x1b[2J%s日本'
# Room for a noisy virtual machine, wherever a live test must wait for something.
PATIENCE_S = int(os.environ.get("TACTUS_PATIENCE", 60))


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


def may_use_fifo():
    return subprocess.run(["chrt", "-f", "81", "true"], capture_output=True).returncode == 0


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
    return {key: int(re.search(rf"{key}:\s+(\d+)", status)[1]) for key in ("VmRSS", "FDSize", "Threads")}


def is_alive(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()[0] != "Z"
    except OSError:
        return False


class Trace(list):
    def __init__(self, text):
        super().__init__(json.loads(line) for line in text.splitlines())

    def of(self, event, name=None):
        return [e for e in self if e["event"] == event and name in (None, e.get("task"))]

    def started(self, name):
        return [e for e in self.of("job", name) if e["outcome"] != "dropped"]

    def logs(self, name=None):
        return [e["text"] for e in self.of("log", name)]


class Case(unittest.TestCase):
    partitioned = False  # gives each task a partition of its own

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
        self.runtime = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory(dir=memory)))
        self.env = {**os.environ, "TACTUS_RUNTIME_DIR": str(self.runtime)}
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

    def start_run(self, path, *words):
        self.trace_path = self.folder / "trace.jsonl"
        run = self.start("tactus", "run", path, "--for", f"{PATIENCE_S}s", "--trace", self.trace_path, *words)
        self.await_output(run, ": started ")
        return run

    def stop_run(self, run):
        run.send_signal(signal.SIGTERM)
        self.assertEqual(run.wait(PATIENCE_S), 0, run.log.read_text())
        return self.whole(Trace(self.trace_path.read_text()))

    def live(self, path, length, *words, watchdog="perf_event", **options):
        self.env["TACTUS_WATCHDOG"] = watchdog
        self.done = self.tactus("run", path, "--for", length, "--trace", "-", *words, **options)
        return self.whole(Trace(self.done.stdout))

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
            if entry["period_ns"] and all(entry in later["tasks"] for later in trace.of("reload")):
                self.assertEqual([job["release_ns"] for job in own],
                                 [entry["offset_ns"] + i * entry["period_ns"] for i in range(len(own))])
        self.assertEqual(sorted((e["task"], e["job"]) for e in trace.of("deadline_miss")),
                         sorted((e["task"], e["job"]) for e in trace.of("job") if e["outcome"] in ("late", "dropped")))
        return trace

    def assert_only_the_host_causes_misses(self, trace, name=None):
        self.assertEqual([e for e in trace.of("deadline_miss", name) if e["cause"]["kind"] != "host"], [])

    def assert_outcomes(self, trace, name, *outcomes):
        """The host may drop a job or make it late, but most jobs must run."""
        seen = {job["outcome"].replace("late", "done") for job in trace.started(name)}
        self.assertEqual(seen, set(outcomes), name)
        self.assertGreater(len(trace.started(name)), len(trace.of("job", name)) / 2, name)
        self.assert_only_the_host_causes_misses(trace, name)


def main():
    """Exits with 77, which Meson shows as a skip, where every test was skipped."""
    result = unittest.main(exit=False, verbosity=2).result
    sys.exit(1 if not result.wasSuccessful() else 77 if len(result.skipped) == result.testsRun else 0)
