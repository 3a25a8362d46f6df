"""tactus beside its peers."""
import json
import os
import time

import plot
import rig
from rig import BUILD, CPU, FOLDER, HELPERS, Samples, probe


def rt_app() -> Samples:
    thread = {"policy": "SCHED_FIFO", "priority": 80, "cpus": [CPU], "run": 1, "timer": {"ref": "t", "period": 1000}}
    settings = {"duration": 1, "calibration": 100, "lock_pages": True, "log_size": 2, "logdir": str(FOLDER), "log_basename": "rt"}
    (FOLDER / "rt.json").write_text(json.dumps({"tasks": {"t": thread}, "global": settings}))
    rig.output_of("rt-app", FOLDER / "rt.json")
    rows = [line.split() for line in next(FOLDER.glob("rt-t*.log")).read_text().splitlines() if not line.startswith("#")]
    return [(int(row[-1]) + 0.5) * 1000 for row in rows]


def latency(state: str) -> None:
    """From a release to the start of its job, at a period of 1 ms."""
    pooled = rig.compare(f"release to start, {state}", {
        "cyclictest": lambda: rig.cyclictest_samples(rig.output_of(*rig.cyclictest_command(1))),
        "rt-app": rt_app,
        "tactus, sleeping": lambda: rig.tactus_samples([probe("latency")]),
        'tactus, `"spin": "auto"`': lambda: rig.tactus_samples([probe("latency")], spin="auto"),
    })
    plot.write(BUILD / f"latency-{state}.svg", pooled)
    with rig.running(BUILD / "tactusd", rig.write_set([probe("nothing")], spin="auto"), "--for", "9s") as executive:
        time.sleep(1)
        before = rig.cpu_seconds(executive.pid)
        time.sleep(3)
        print(f"\nWith `auto`, all threads of tactusd together use {(rig.cpu_seconds(executive.pid) - before) / 3:.1%} of a CPU.")


def start_to_start(state: str) -> None:
    """16 empty jobs that are released together."""
    def batch(**more: str) -> Samples:
        return rig.tactus_samples([probe("start_to_start", f"t{i}", period="5ms", budget="250us", **more) for i in range(16)])

    rig.compare(f"start to start, {state}", {
        "a thread per task": lambda: rig.peer_samples("threads"), "tactus": batch, "tactus, in a partition": lambda: batch(partition="p"),
    })


def runaway(state: str) -> None:
    """How long an endless loop keeps the CPU beyond a budget of 1 ms."""
    def past_budget(samples: Samples) -> Samples:
        return [ns - 1e6 for ns in samples]

    def under_tactus(watchdog: str) -> Samples:
        os.environ["TACTUS_WATCHDOG"] = watchdog
        samples = rig.tactus_samples([probe("run_away", period="5ms", budget="1ms", on_overrun="kill")])
        del os.environ["TACTUS_WATCHDOG"]
        return past_budget(samples)

    rig.compare(f"runaway past its budget, {state}", {
        "SCHED_DEADLINE": lambda: past_budget(rig.peer_samples("deadline-runaway")),
        "tactus, by perf_event": lambda: under_tactus("perf_event"), "tactus, by the fallback timer": lambda: under_tactus("timer"),
    })


def decision() -> None:
    """The scheduling core alone."""
    def core(*what: object) -> Samples:
        return rig.samples_of(HELPERS / "benchmark-decision", *what)

    rig.compare("one decision", {"a system call": lambda: core("syscall"), "with 16 ready jobs": lambda: core("ready")})
    for fewer, more in [(40, 400), (400, 4000)]:
        rig.compare("a job's release, decision and end", {f"{count:,} tasks, 4 ready": lambda count=count: core(count) for count in (fewer, more)})
    rig.compare("the demand guard, with every task ready", {
        "a system call": lambda: core("syscall"),
        **{f"{words}, {count:,} tasks": lambda what=what, count=count: core(what, count)
           for what, words in [("slack", "one slack"), ("recovery", "a decision after a stall")] for count in (400, 2000)}})


def simulation() -> None:
    """`tactus sim` on ArduCopter's hyperperiod."""
    rates = []
    for _ in range(3):
        start = time.monotonic()
        table = rig.output_of(BUILD / "tactus", "sim", rig.TOP / "examples/arducopter.json").split("max response\n")[1]
        rates.append(sum(int(row.split()[2]) for row in table.splitlines()) / (time.monotonic() - start) / 1e6)
    print(f"\n`sim` runs {sorted(rates)[1]:.1f} million jobs a second ({min(rates):.1f} to {max(rates):.1f}).")


def mixed_criticality() -> None:
    """For 3 s: ASIL D and C tasks, and a QM task with the shortest period whose job 20 never ends."""
    tasks = [{"name": "brake", "period": "10ms", "budget": "3ms", "load": "2ms", "criticality": "D"},
             {"name": "steering", "period": "20ms", "budget": "3ms", "load": "2ms", "criticality": "C"},
             {"name": "logger", "period": "5ms", "budget": "1ms", "load": "500us", "on_overrun": "kill"}]
    rig.run_traced(rig.write_set(tasks), 3, "--inject", "logger@20=forever")
    jobs = [e for e in rig.read_trace() if e["event"] == "job"]
    results = {
        "tactus": [sum(e["task"] != "logger" and e["outcome"] != "done" for e in jobs),
                   sum(e["task"] == "logger" and e["job"] > 20 and e["outcome"] == "done" for e in jobs)],
        "a thread per task, by rate": rig.peer_samples("mixed-by-rate", 3),
        "a thread per task, by criticality": rig.peer_samples("mixed-by-criticality", 3),
        "SCHED_DEADLINE, on all CPUs": rig.peer_samples("mixed-deadline", 3),
    }
    print("\n| one runaway | critical misses, of 450 | the runaway's later jobs in time, of 579 |\n|---|---|---|")
    for name, (misses, later) in results.items():
        print(f"| {name} | {misses:.0f} | {later:.0f} |")
