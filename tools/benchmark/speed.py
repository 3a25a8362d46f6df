"""tactus beside its peers."""
import functools
import json
import time
from collections.abc import Callable

import plot
import rig
from rig import BUILD, CPU, FOLDER, HELPERS, Samples, probe

Rows = dict[str, Callable[[], Samples]]
BUDGETS_US = [60, 200, 100, 400, 80, 150, 300, 120, 70, 250, 90, 180, 500, 110, 140, 220]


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
        **rig.as_each_user("tactus, sleeping", [probe("latency")]),
        **rig.as_each_user('tactus, `"spin": "auto"`', [probe("latency")], spin="auto"),
    })
    plot.write(BUILD / f"latency-{state}.svg", {name: samples for name, samples in pooled.items() if "unprivileged" not in name})


def row(function: str = "in_row", **more: str) -> list[rig.Json]:
    return [probe(function, f"t{i}", period="5ms", budget=f"{budget}us", **more) for i, budget in enumerate(BUDGETS_US)]


def between_jobs(state: str) -> None:
    """From the end of a job to the start of the next: 16 that work for 30 us, with mixed budgets."""
    rig.compare(f"between two jobs, {state}", {
        "a thread per task": lambda: rig.peer_samples("threads"),
        **rig.as_each_user("tactus", row()),
        **without_perf_event(rig.as_each_user("tactus, without perf_event", row())),
        # Under `report`, a stall that the host bills to a job does not cost the worker its samples.
        **rig.as_each_user("tactus, in a partition", row(partition="p", on_overrun="report")),
    })


def without_perf_event(rows: Rows) -> Rows:
    return {name: functools.partial(rig.without_perf_event, measure) for name, measure in rows.items()}


def runaway(state: str) -> None:
    """From the end of an endless loop's budget of 1 ms until the next job starts."""
    tasks = [probe("just_work", "before", period="5ms", budget="100us"),
             probe("loop_for_ever", "runaway", period="5ms", budget="1ms", on_overrun="kill", after=["before"]),
             probe("follow_runaway", "next", period="5ms", after=["runaway"])]
    rows: Rows = {
        "SCHED_DEADLINE": lambda: rig.peer_samples("deadline-runaway"),
        **rig.as_each_user("tactus", tasks),
        **without_perf_event(rig.as_each_user("tactus, without perf_event", tasks)),
    }
    if not rig.IS_ROOT:
        print("\nSCHED_DEADLINE needs root, so a runaway has no peer in this run.")
        del rows["SCHED_DEADLINE"]
    rig.compare(f"a runaway, from its budget's end, {state}", {
        name: lambda measure=measure: [ns - 1e6 for ns in measure()] for name, measure in rows.items()})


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
    }
    if rig.IS_ROOT:
        results["SCHED_DEADLINE, on all CPUs"] = rig.peer_samples("mixed-deadline", 3)
    print("\n| one runaway | critical misses, of 450 | the runaway's later jobs in time, of 579 |\n|---|---|---|")
    for name, (misses, later) in results.items():
        print(f"| {name} | {misses:.0f} | {later:.0f} |")
