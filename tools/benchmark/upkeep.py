"""What tactus costs and keeps up with, where there is no peer."""
import collections
import datetime
import json
import os
import pathlib
import re
import time

import rig
import speed
from rig import BUILD, CPU, FOLDER, probe

CYCLE_NS = 125_000
STALL_NS = 30_000


def example(name: str, **more: str) -> pathlib.Path:
    return rig.write_set([{**task, **more} for task in json.loads((rig.TOP / f"examples/{name}.json").read_text())["tasks"]])


def threads() -> None:
    """The share of a CPU that each of tactusd's threads takes."""
    def by_name(pid: int) -> collections.Counter[str]:
        used = collections.Counter[str]()
        for thread in pathlib.Path(f"/proc/{pid}/task").iterdir():
            name = (thread / "comm").read_text().strip()
            used[name if name in ("tactus-rt", "tactus-watch") else "others"] += int((thread / "schedstat").read_text().split()[0])
        return used

    sets = {"one job each 1 ms": lambda: rig.write_set([probe("just_work")]),
            'the same with `"spin": "auto"`': lambda: rig.write_set([probe("just_work")], spin="auto"),
            "the row of 16 jobs each 5 ms": lambda: rig.write_set(speed.row("just_work")),
            "Betaflight": lambda: example("betaflight")}
    print("\n| share of a CPU | the real-time thread | the watcher | all others |\n|---|---|---|---|")
    for title, write in sets.items():
        with rig.running(BUILD / "tactusd", write(), "--for", "9s") as executive:
            time.sleep(1)
            before = by_name(executive.pid)
            time.sleep(3)
            used = by_name(executive.pid) - before
        print(f"| {title} | " + " | ".join(f"{used[name] / 3e9:.1%}" for name in ("tactus-rt", "tactus-watch", "others")) + " |")


def restart() -> None:
    """From the kill of a partition with a small library until it is ready."""
    rig.run_traced(rig.write_set([probe("loop_for_ever", period="25ms", on_overrun="kill", partition="p")]), 5)
    print(f"\nA partition restarts in {rig.figures([e['down_ns'] for e in rig.read_trace() if e['event'] == 'restart'])} us (median | p99 | max).")


def monitor() -> None:
    """The way of a violation to `tail`, and the cost of an idle monitor."""
    delays = []
    (FOLDER / "bench.channel").unlink(missing_ok=True)
    path = rig.write_set([probe("loop_for_ever", period="7300us", on_overrun="kill")])
    with rig.running(BUILD / "tactus", "tail", "--json") as tail, rig.running(BUILD / "tactusd", path, "--for", "8s"):
        for line in tail.stdout or ():
            now, record = time.time(), json.loads(line)
            if record["event"] == "end":
                break
            # Before that, `tail` is still finding the channel.
            if record["event"] == "budget_overrun" and record["t_ns"] > 2e8:
                delays.append((now - datetime.datetime.fromisoformat(record["time"]).timestamp()) * 1e9)
    print(f"\nA violation reaches `tail` in {rig.figures(delays)} us (median | p99 | max).")
    outputs = ["--log", "log", "--metrics", "metrics", "--recordings", "flights"]
    with rig.running(BUILD / "tactusd", rig.write_set([probe("nothing", period="100ms")]), "--for", "20s"), \
            rig.running(BUILD / "tactus-monitor", *outputs) as daemon:
        time.sleep(2)
        before = rig.cpu_seconds(daemon.pid)
        time.sleep(10)
        print(f"An idle monitor with all its files uses {(rig.cpu_seconds(daemon.pid) - before) / 10:.2%} of a CPU.")


def throughput() -> None:
    """A trace of 50,000 jobs a second, for a minute."""
    rig.run_traced(rig.write_set([probe("nothing", f"t{i}", budget="10us") for i in range(50)]), 60)
    counts = collections.Counter[str]()
    for event in rig.read_trace():
        counts[event["event"]] += event.get("count", 1)
    print(f"\nOf 3,000,000 releases, the trace has {counts['job']:,} job records, and counts {counts['lost']:,} records as lost.")


def betaflight() -> None:
    """Betaflight's 23 tasks at 8 kHz for a minute, and then a bare thread with the same load."""
    rig.run_traced(example("betaflight"), 60)
    causes, missed, stalled = collections.Counter[str](), set[int](), set[int]()
    jobs = last_end_ns = 0
    for event in rig.read_trace():
        jobs += event["event"] == "job"
        if event["event"] == "deadline_miss":
            causes[event["cause"]["kind"]] += 1
            missed.add((event["t_ns"] - 1) // CYCLE_NS)
        elif event["event"] == "job" and event["outcome"] != "dropped":
            if event["end_ns"] - max(last_end_ns, event["release_ns"]) - event["cpu_ns"] > STALL_NS \
                    or event["start_ns"] - last_end_ns > CYCLE_NS:
                stalled.update(range(last_end_ns // CYCLE_NS, event["end_ns"] // CYCLE_NS + 2))
            last_end_ns = event["end_ns"]
    own = json.loads(rig.output_of(BUILD / "tactus", "status", "bench", "--json"))["executive"]
    print(f"\nBetaflight on CPU {CPU}: {jobs:,} jobs; misses by cause: {dict(causes)}. tactus itself took {own['load']:.1%} of the CPU.")
    print(f"Of 480,000 cycles, {len(missed):,} had a miss: {len(missed & stalled):,} in or just after a single delay of over {STALL_NS // 1000} us.")
    print(f"A bare thread missed {rig.peer_samples('cycles', 60)[0]:,.0f} cycles.")
    if len(os.sched_getaffinity(0)) > 1:
        print(f"With a thread on another CPU that naps for 20 us at a time, it missed {rig.peer_samples('cycles-and-naps', 60)[0]:,.0f}.")


def memory() -> None:
    """tactusd with ArduCopter's 50 tasks and next to no load, for ten minutes."""
    sizes = []
    with rig.running(BUILD / "tactusd", example("arducopter", load="1us"), "--for", "620s") as executive:
        for pause in [2, *[60] * 10]:
            time.sleep(pause)
            sizes.append(int(re.findall(r"VmRSS:\s+(\d+)", pathlib.Path(f"/proc/{executive.pid}/status").read_text())[0]))
    print(f"\ntactusd's resident memory is {sizes[0]:,} KiB at the start, and at most {max(sizes):,} KiB in ten minutes.")
