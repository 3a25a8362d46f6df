"""Starts the programs under test, and turns their samples into figures."""
import contextlib
import json
import math
import os
import pathlib
import shutil
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from typing import Any

TOP = pathlib.Path(__file__).resolve().parents[2]
BUILD = TOP / "build"
HELPERS = BUILD / "tools/benchmark"
ISOLATED = pathlib.Path("/sys/devices/system/cpu/isolated").read_text().strip()
CPU = int(ISOLATED.replace("-", ",").split(",")[-1]) if ISOLATED else max(os.sched_getaffinity(0))
ROUNDS = int(os.environ.get("TACTUS_ROUNDS", 7))
SCRATCH = tempfile.TemporaryDirectory(dir="/dev/shm")
FOLDER = pathlib.Path(SCRATCH.name)
os.environ["TACTUS_RUNTIME_DIR"] = str(FOLDER)
IS_ROOT = os.geteuid() == 0
NOBODY = 65534
# These two capabilities stand in for a user's limits on priority and locked memory.
AS_USER = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups",
           "--inh-caps=+sys_nice,+ipc_lock", "--ambient-caps=+sys_nice,+ipc_lock"]

Json = dict[str, Any]
Samples = list[float]


def output_of(*words: object, good: tuple[int, ...] = (0,)) -> str:
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, timeout=900, cwd=FOLDER)
    if done.returncode not in good:
        raise SystemExit(f"{words[0]} failed: {done.stderr}")
    return done.stdout


def samples_of(*words: object) -> Samples:
    return [float(line) for line in output_of(*words).splitlines() if line.lstrip("-").isdigit()]


@contextlib.contextmanager
def running(*words: object) -> Iterator["subprocess.Popen[str]"]:
    with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True, cwd=FOLDER) as process:
        try:
            yield process
        finally:
            process.terminate()


def probe(function: str, name: str = "t", **more: object) -> Json:
    return {"name": name, "period": "1ms", "budget": "200us", "library": str(HELPERS / "libprobe.so"), "function": function, **more}


def write_set(tasks: list[Json], **more: object) -> pathlib.Path:
    path = FOLDER / "bench.json"
    path.write_text(json.dumps({"cpu": CPU, "tasks": tasks, **more}))
    return path


def run_traced(path: pathlib.Path, seconds: int, *words: str) -> str:
    """As users run it: with protection, a monitor and a trace."""
    return output_of(BUILD / "tactus", "run", path, "--require-rt", "--for", f"{seconds}s", "--trace", FOLDER / "trace.jsonl", *words)


def read_trace() -> Iterator[Json]:
    with (FOLDER / "trace.jsonl").open() as lines:
        yield from map(json.loads, lines)


def tactus_samples(tasks: list[Json], seconds: int = 1, **more: object) -> Samples:
    text = run_traced(write_set([{**tasks[0], "fini": "report"}, *tasks[1:]], **more), seconds)
    return [float(line) for line in text.splitlines() if line.isdigit()]


def user_samples(tasks: list[Json], **more: object) -> Samples:
    """The same as the user `nobody`, on copies of the programs, which that user can reach."""
    with tempfile.TemporaryDirectory() as programs, tempfile.TemporaryDirectory(dir="/dev/shm") as runtime:
        for path in [*(BUILD / name for name in ("tactus", "tactusd", "tactus-partition")), HELPERS / "libprobe.so"]:
            shutil.copy(path, programs)
        tasks = [{**task, "library": "./libprobe.so"} for task in tasks]
        shutil.copy(write_set([{**tasks[0], "fini": "report"}, *tasks[1:]], **more), programs)
        os.chown(programs, NOBODY, NOBODY)
        os.chown(runtime, NOBODY, NOBODY)
        return samples_of(*AS_USER, "env", "-C", programs, f"TACTUS_RUNTIME_DIR={runtime}", "./tactus", "run", "bench.json",
                          "--require-rt", "--for", "1s", "--trace", f"{runtime}/trace.jsonl")


def without_perf_event(measure: Callable[[], Samples]) -> Samples:
    os.environ["TACTUS_WATCHDOG"] = "timer"
    try:
        return measure()
    finally:
        del os.environ["TACTUS_WATCHDOG"]


def as_each_user(name: str, tasks: list[Json], **more: object) -> dict[str, Callable[[], Samples]]:
    """The rows for one set: with the caller's rights, and under root with a user's too."""
    rows: dict[str, Callable[[], Samples]] = {name: lambda: tactus_samples(tasks, 1, **more)}
    if IS_ROOT:
        rows[f"{name}, unprivileged"] = lambda: user_samples(tasks, **more)
    return rows


def peer_samples(kind: str, seconds: int = 1) -> Samples:
    return samples_of(HELPERS / "benchmark-peers", kind, CPU, seconds)


def cyclictest_command(seconds: int, interval_us: int = 1000, priority: int = 80) -> list[object]:
    return ["cyclictest", "-q", "-m", "-t1", f"-p{priority}", f"-a{CPU}", f"-i{interval_us}", f"-D{seconds}", "-h100000"]


def cyclictest_samples(histogram: str) -> Samples:
    """It counts whole microseconds, so each sample is the middle of its bucket."""
    rows = [line.split() for line in histogram.splitlines() if line[:1].isdigit()]
    return [(int(us) + 0.5) * 1000 for us, count in rows for _ in range(int(count))]


def quantile(samples: Samples, share: float) -> float:
    return sorted(samples)[math.ceil(len(samples) * share) - 1]


def microseconds(ns: float) -> str:
    return f"{ns / 1000:,.0f}" if ns >= 100_000 else f"{ns / 1000:.3g}"


def figures(samples: Samples) -> str:
    return " | ".join(microseconds(quantile(samples, share)) for share in (0.5, 0.99, 1))


def compare(title: str, contenders: dict[str, Callable[[], Samples]]) -> dict[str, Samples]:
    """Runs them in turn, round after round. Ratios are to the first, within each round."""
    rounds = [{name: measure() for name, measure in contenders.items()} for _ in range(ROUNDS)]
    pooled = {name: [ns for each in rounds for ns in each[name]] for name in contenders}
    peer = next(iter(contenders))

    def ratio(name: str, share: float) -> str:
        # A partition that is killed takes its samples with it.
        ratios = [quantile(each[name], share) / quantile(each[peer], share) for each in rounds if each[name]]
        return "" if name == peer else f"{statistics.median(ratios):.3g} ({min(ratios):.2g} to {max(ratios):.2g})"

    print(f"\n| {title}, in us | median | p99 | max | ratio of medians | of p99 |\n|---|---|---|---|---|---|")
    for name in contenders:
        print(f"| {name} | {figures(pooled[name])} | {ratio(name, 0.5)} | {ratio(name, 0.99)} |", flush=True)
    return pooled


def cpu_seconds(pid: int) -> float:
    return sum(int(path.read_text().split()[0]) for path in pathlib.Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9
