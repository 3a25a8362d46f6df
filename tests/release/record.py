"""Records what a build of tactus writes: `record.py BUILD RELEASE` fills RELEASE/recorded.

This is run once, with the programs of a new release. output_test.py repeats its runs with
today's programs, to compare the two.
"""
import contextlib
import json
import lzma
import os
import pathlib
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time

PATIENCE_S = 60
COMMANDS = ["new", "import", "check", "sim", "run", "tail", "status", "top", "report", "activate",
            "port", "reload", "doctor"]
# --help does not list it, but tactus@.service uses it.
HIDDEN_FLAGS = {"tactus reload": {"--pid": True}}
# A monitor knows a channel by its path. A relative path is the same on every machine.
RUNTIME = "runtime"


def words_of(release, table):
    """Reads runs/TABLE.json, which maps a name to a file and the options that go with it."""
    rows = json.loads((release / "runs" / f"{table}.json").read_text())
    return {name: [release / file, *" ".join(options).split()]
            for name, (file, *options) in rows.items()}


def exported_functions(path):
    """Leaves out the toolchain's own, whose names begin with an underscore."""
    listing = subprocess.check_output(["nm", "-D", "--defined-only", path], text=True)
    return sorted(re.findall(r" T ([a-z]\w*)", listing))


class Recorder(contextlib.ExitStack):
    """Runs the programs of `build` in a scratch folder, and keeps their output in `out`."""

    def __init__(self, build, release, out):
        super().__init__()
        self.build, self.release, self.out = build, release, out
        self.folder = pathlib.Path(self.enter_context(tempfile.TemporaryDirectory()))
        memory = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None
        runtime = self.enter_context(tempfile.TemporaryDirectory(dir=memory))
        (self.folder / RUNTIME).symlink_to(runtime)
        self.where = {"cwd": self.folder, "env": {**os.environ, "TACTUS_RUNTIME_DIR": RUNTIME}}

    def run(self, program, *words, statuses=(0,)):
        done = subprocess.run([self.build / program, *words], capture_output=True,
                              timeout=PATIENCE_S, **self.where)
        if done.returncode not in statuses or re.search(b"Sanitizer|runtime error", done.stderr):
            raise RuntimeError(f"{program} {words}: status {done.returncode}: {done.stderr}")
        return done.stdout

    def start(self, program, *words):
        process = subprocess.Popen([self.build / program, *words], stdin=subprocess.DEVNULL,
                                   stdout=subprocess.DEVNULL, **self.where)
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def finish(self, process, status=0):
        if process.wait(PATIENCE_S) != status:
            raise RuntimeError(f"{process.args}: status {process.returncode}")

    def stop(self, process):
        process.terminate()
        self.finish(process)

    def await_event(self, log, event, **fields):
        """Returns the first such record, once the monitor has written it to `log`."""
        wanted, path = {"event": event, **fields}.items(), self.folder / log
        deadline = time.monotonic() + PATIENCE_S
        while time.monotonic() < deadline:
            whole_lines = path.read_text().split("\n")[:-1] if path.exists() else []
            for record in map(json.loads, whole_lines):
                if wanted <= record.items():
                    return record
            time.sleep(0.01)
        raise TimeoutError(f"{log} got no record with {dict(wanted)}")

    def keep(self, name, content):
        """`content` is bytes, or the path of a file in the scratch folder."""
        if not isinstance(content, bytes):
            content = (self.folder / content).read_bytes()
        (self.out / name).parent.mkdir(parents=True, exist_ok=True)
        (self.out / name).write_bytes(content)

    def keep_json(self, name, value):
        self.keep(name, json.dumps(value, indent=1).encode() + b"\n")

    def record_flags(self):
        """Maps each command to its flags, and each flag to whether it takes a value."""
        flags = {}
        for command in [f"tactus {name}" for name in COMMANDS] + ["tactusd", "tactus-monitor"]:
            listed = re.findall(r"^  (?:-\w, )?(--[\w-]+) (\S?)",
                                self.run(*command.split(), "--help").decode(), re.M)
            flags[command] = {flag: bool(value) for flag, value in listed}
            flags[command].update(HIDDEN_FLAGS.get(command, {}))
        self.keep_json("flags.json", flags)

    def record_exports(self):
        files = [self.build / "tactusd", self.build / "tactus-partition",
                 next(self.build.rglob("libtactus-client.so.1"))]
        self.keep_json("exports.json", {path.name: exported_functions(path) for path in files})

    def record_task_sets(self):
        for path in sorted((self.release / "sets").glob("*.json")):
            self.keep(f"check/{path.name}",
                      self.run("tactus", "check", path, "--json", statuses=(0, 1)))
            trace = self.run("tactus", "sim", path, "--for", "1ns", "--trace", "-", statuses=(0, 1))
            self.keep(f"begin/{path.name}", trace.splitlines(keepends=True)[0])
        for name, words in words_of(self.release, "imports").items():
            self.keep(f"import/{name}.json", self.run("tactus", "import", *words))
        for name, words in words_of(self.release, "simulations").items():
            self.keep(f"traces/{name}.jsonl",
                      self.run("tactus", "sim", *words, "--trace", "-", statuses=(1,)))

    def record_doctor(self):
        findings = self.run("tactus", "doctor", "--json", statuses=(0, 1))
        # A finding can name the scratch folder, which says nothing about the release.
        self.keep("doctor.json", findings.replace(bytes(self.folder.resolve()), b"."))

    def provoke(self, name, event, **fields):
        self.run("tactus", "activate", "plant", name)
        self.await_event("log.jsonl", event, **fields)

    def first_half(self):
        self.await_event("log.jsonl", "begin")
        self.run("tactus", "port", "plant", "target", "0.2")
        self.provoke("waiter", "deadline_miss", task="victim")
        self.provoke("pedal", "activation_limit")
        self.provoke("chatter", "storm")
        # Pedal's job has ended, as chatter's came after it. Only its time frame is in the way.
        self.run("tactus", "activate", "plant", "pedal", statuses=(1,))
        self.await_event("log.jsonl", "arrival_violation")
        pid = json.loads(self.run("tactus", "status", "plant", "--json"))["pid"]
        os.kill(pid, signal.SIGSTOP)
        try:
            self.await_event("log.jsonl", "hung")
        finally:
            os.kill(pid, signal.SIGCONT)
        self.await_event("log.jsonl", "resumed")

    def second_half(self):
        self.provoke("runaway", "disabled")
        self.provoke("hog", "lock_overrun", task="hog")
        self.provoke("wild", "crash", task="wild")
        self.provoke("quitter", "restart")
        changed = json.loads((self.folder / "plant.json").read_text())
        changed["tasks"].append({"name": "newcomer", "time_frame": "600s", "budget": "1ms"})
        (self.folder / "plant.json").write_text(json.dumps(changed))
        self.run("tactus", "reload", "plant")
        self.provoke("deaf", "end")

    def record_plant(self, library):
        """One live run. Its monitor is restarted halfway, and the state at that point is kept."""
        shutil.copy(library, self.folder / "libplant.so")
        shutil.copy(self.release / "runs/plant.json", self.folder)
        outputs = ["--state", "state", "--log", "log.jsonl"]
        monitor = self.start("tactus-monitor", *outputs)
        run = self.start("tactus", "run", "plant.json", "--force", "--trace", "trace.jsonl")
        self.first_half()
        self.stop(monitor)
        self.keep("state/monitor.bookmarks", "state/monitor.bookmarks")
        self.keep("state/log.jsonl", "log.jsonl")
        monitor = self.start("tactus-monitor", *outputs, "--recordings", "flights",
                             "--metrics", "metrics.prom")
        self.second_half()
        self.finish(run, status=1)
        self.stop(monitor)
        self.keep("traces/run.jsonl", "trace.jsonl")
        self.keep("traces/log.jsonl", "log.jsonl")
        self.keep("traces/flight.jsonl", min(self.folder.glob("flights/*.flight.jsonl")))
        self.keep("metrics.prom", "metrics.prom")
        for name in ["plant.channel", "plant.ports"]:
            self.keep(f"state/{name}", f"{RUNTIME}/{name}")
        self.keep("status.jsonl", self.run("tactus", "status", "plant", "--json"))
        self.keep("port.jsonl", self.run("tactus", "port", "plant", "--json"))
        self.keep("tail.jsonl", self.run("tactus", "tail", "plant", "--json", "--no-follow"))

    def record_death(self):
        tasks = [{"name": "tick", "period": "10s", "budget": "100ms"}]
        platform = {"overhead": "100us", "latency": "1ms"}
        (self.folder / "doomed.json").write_text(json.dumps({"platform": platform, "tasks": tasks}))
        monitor = self.start("tactus-monitor", "doomed", "--log", "death.jsonl")
        executive = self.start("tactusd", "doomed.json", "--force")
        self.await_event("death.jsonl", "begin")
        executive.kill()
        self.await_event("death.jsonl", "died")
        self.stop(monitor)
        self.keep("traces/log_of_a_death.jsonl", "death.jsonl")

    def record_output(self, library):
        self.record_task_sets()
        self.record_doctor()
        self.record_plant(library)
        self.record_death()


def compress_large_files(folder):
    for path in list(folder.rglob("*")):
        if path.is_file() and (path.stat().st_size > 32768 or b"\0" in path.read_bytes()):
            path.with_name(path.name + ".xz").write_bytes(lzma.compress(path.read_bytes()))
            path.unlink()


def main():
    build, release = (pathlib.Path(word).resolve() for word in sys.argv[1:])
    out = release / "recorded"
    if out.exists():
        sys.exit(f"{out} exists, and a release is recorded only once")
    with Recorder(build, release, out) as recorder:
        library = recorder.folder / "built.so"
        subprocess.run(["cc", "-shared", "-fPIC", "-O2", "-pthread", "-I", release / "include",
                        "-o", library, release / "plant.c"], check=True)
        recorder.record_flags()
        recorder.record_exports()
        recorder.record_output(library)
    compress_large_files(out)


if __name__ == "__main__":
    main()
