"""Prints Markdown, as docs/measurements.md has it. The latency plots go to the build folder."""
import os
import platform
import sys

import desk
import rig
import speed
import upkeep

IDLE_AND_LOADED = [speed.latency, speed.between_jobs, speed.runaway]
IDLE = [speed.decision, speed.simulation, speed.mixed_criticality, upkeep.threads, upkeep.restart, upkeep.monitor,
        desk.recording, desk.real_code]
ONLY_BY_NAME = [upkeep.throughput, upkeep.betaflight, upkeep.memory, desk.long_recording]
STRESS = ["stress-ng", "--cpu", 0, "--vm", 1, "--vm-bytes", "64M", "--timeout", "15m"]


def main(names: list[str]) -> None:
    parts = IDLE_AND_LOADED + IDLE + ONLY_BY_NAME
    if not {part.__name__ for part in parts}.issuperset(names):
        for part in parts:
            print(f"{part.__name__:18} {part.__doc__}{' Only when named.' * (part in ONLY_BY_NAME)}")
        sys.exit(0 if names == ["--help"] else 2)
    chosen = [part for part in parts if part.__name__ in names or not (names or part in ONLY_BY_NAME)]
    print(f"Linux {platform.release()} on {platform.machine()}, {os.cpu_count()} CPUs, real time on CPU {rig.CPU}, {rig.ROUNDS} rounds.")
    for part in chosen:
        if part in IDLE_AND_LOADED:
            part("idle")
        else:
            part()
    if any(part in IDLE_AND_LOADED for part in chosen) and not os.environ.get("TACTUS_IDLE_ONLY"):
        with rig.running(*STRESS):
            for part in filter(IDLE_AND_LOADED.__contains__, chosen):
                part("loaded")


main(sys.argv[1:])
