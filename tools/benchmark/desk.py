"""What recording costs, and how fast real code runs on the virtual clock."""
import json
import pathlib
import statistics
import time

import rig
from rig import BUILD, FOLDER, probe

PORTS = 100
SIMULATED_S = 600


def writer_set() -> pathlib.Path:
    ports = {f"p{i}": {"type": "double", "count": 8, "writer": "writer"} for i in range(PORTS)}
    return rig.write_set([probe("write_ports", "writer", init="find_ports", fini="report"),
                          probe("follow_writer", "follower", after=["writer"])], ports=ports)


def gaps(*words: str) -> rig.Samples:
    return [float(line) for line in rig.run_traced(writer_set(), 1, *words).splitlines()
            if line.isdigit()]


def recording() -> None:
    """The real-time CPU's time after a job that writes 100 ports of 8 doubles."""
    pooled = rig.compare("from that job to the next",
                         {"not recorded": gaps, "recorded": lambda: gaps("--record")})
    plain_ns, recorded_ns = (rig.quantile(samples, 0.5) for samples in pooled.values())
    print(f"\nRecording takes {(recorded_ns - plain_ns) / PORTS:.0f} ns per port.")


def long_recording() -> None:
    """Those ports at 1 kHz for a minute. It leaves their report in the build folder."""
    trace = BUILD / "recording.jsonl"
    rig.output_of(BUILD / "tactus", "run", writer_set(), "--require-rt", "--record", "--for", "60s",
                  "--trace", trace)
    values = jobs = lost = 0
    with trace.open() as lines:
        for line in lines:
            if line.startswith('{"event":"port"'):
                values += 1
                continue
            record = json.loads(line)
            jobs += record.get("task") == "writer" and record.get("outcome") in ("done", "late")
            lost += record["count"] if record["event"] == "lost" else 0
    began = time.monotonic()
    rig.output_of(BUILD / "tactus", "report", trace)
    print(f"\n{jobs:,} jobs left {values:,} values in {trace.stat().st_size / 1e6:,.0f} MB, and "
          f"{lost:,} records were lost. The report took {time.monotonic() - began:.0f} s, and has "
          f"{trace.with_suffix('.html').stat().st_size / 1e6:.0f} MB.")
    trace.unlink()


def real_code() -> None:
    """`sim --code` on the demo, and on its pipeline alone, as a multiple of real time."""
    document = json.loads((BUILD / "examples/pendulum.json").read_text())
    for task in document["tasks"]:
        task["library"] = str(BUILD / "examples" / task["library"])
    pipeline = {**document, "tasks": document["tasks"][:4],
                "ports": {**document["ports"], "gains": {"type": "double", "count": 2}}}
    for name, chosen in [("the pipeline", pipeline), ("the whole demo", document)]:
        (FOLDER / "desk.json").write_text(json.dumps(chosen))
        speeds = []
        for _ in range(rig.ROUNDS):
            began = time.monotonic()
            rig.output_of(BUILD / "tactus", "sim", "desk.json", "--code",
                          f"--for={SIMULATED_S}s", good=(0, 1))
            speeds.append(SIMULATED_S / (time.monotonic() - began))
        print(f"\n`sim --code` runs {name} {statistics.median(speeds):,.0f} times faster than real "
              f"time ({min(speeds):,.0f} to {max(speeds):,.0f}).")
