"""What tactus costs and keeps up with, where there is no peer."""
import collections
import datetime
import json
import pathlib
import re
import time

import rig
from rig import BUILD, CPU, FOLDER, probe


def example(name: str, **more: str) -> pathlib.Path:
    return rig.write_set([{**task, **more} for task in json.loads((rig.TOP / f"examples/{name}.json").read_text())["tasks"]])


def restart() -> None:
    """From the kill of a partition with a small library until it is ready."""
    rig.run_traced(rig.write_set([probe("run_away", period="25ms", on_overrun="kill", partition="p")]), 5)
    print(f"\nA partition restarts in {rig.figures([e['down_ns'] for e in rig.read_trace() if e['event'] == 'restart'])} us (median | p99 | max).")


def monitor() -> None:
    """The way of a violation to `tail`, and the cost of an idle monitor."""
    delays = []
    (FOLDER / "bench.channel").unlink(missing_ok=True)
    path = rig.write_set([probe("run_away", period="7300us", on_overrun="kill")])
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
    """Betaflight's 23 tasks at 8 kHz for a minute, while cyclictest watches the same CPU from above."""
    with rig.running(*rig.cyclictest_command(61, interval_us=1000, priority=90)) as cyclictest:
        rig.run_traced(example("betaflight"), 60)
        wakes = rig.cyclictest_samples(cyclictest.communicate()[0])
    counts = collections.Counter(e["cause"]["kind"] if e["event"] == "deadline_miss" else e["event"] for e in rig.read_trace())
    causes = ", ".join(f"{counts[kind]:,} {kind}" for kind in ("host", "overrun", "blocked", "overload"))
    print(f"\nBetaflight on CPU {CPU}: {counts['job']:,} jobs, {counts['lost']} lost; misses by cause: {causes}.")
    print(f"Meanwhile {sum(ns > 125_000 for ns in wakes):,} of cyclictest's {len(wakes):,} wake-ups were over 125 us late ({rig.figures(wakes)} us).")


def memory() -> None:
    """tactusd with ArduCopter's 50 tasks and next to no load, for ten minutes."""
    sizes = []
    with rig.running(BUILD / "tactusd", example("arducopter", load="1us"), "--for", "620s") as executive:
        for pause in [2, *[60] * 10]:
            time.sleep(pause)
            sizes.append(int(re.findall(r"VmRSS:\s+(\d+)", pathlib.Path(f"/proc/{executive.pid}/status").read_text())[0]))
    print(f"\ntactusd's resident memory is {sizes[0]:,} KiB at the start, and at most {max(sizes):,} KiB in ten minutes.")
