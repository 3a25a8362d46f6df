"""What the tests find out about the host without asking tactus: its rights and its stalls."""
import functools
import os
import pathlib
import subprocess
import sys
from typing import NamedTuple

SOURCE = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("TACTUS_BUILD", SOURCE / "build"))
# Set where the executive runs in an emulator, which is slow and has no perf_event.
EMULATED = bool(os.environ.get("TACTUS_EMULATED"))

WITNESS_PRIORITY = 82  # as in tests/witness/witness.c
HOG_PRIORITY = 90
HOG = """
import sys, time
length_ns, at_ns = map(int, sys.argv[1:])
time.sleep(max(at_ns - time.monotonic_ns(), 0) / 1e9)
begin = time.monotonic_ns()
while time.monotonic_ns() < begin + length_ns:
    pass
print(begin, time.monotonic_ns())
"""


class Stall(NamedTuple):
    """A time for which a CPU was taken away, by the monotonic clock."""
    cpu: int
    from_ns: int
    to_ns: int


@functools.cache
def may_use_priority(priority: int) -> bool:
    command = ["chrt", "-f", str(priority), "true"]
    return subprocess.run(command, capture_output=True).returncode == 0


def is_preempt_rt() -> bool:
    return "PREEMPT_RT" in os.uname().version and may_use_priority(2)


@functools.cache
def may_use_perf_event() -> bool:
    """Under PREEMPT_RT it is allowed, but its signal never reaches a real-time job."""
    program = BUILD / "tests/witness/may_use_perf_event"
    return not EMULATED and not is_preempt_rt() and subprocess.run([program]).returncode == 0


def page_migrations() -> int:
    """Counts the kernel's tries to move a page, which make even a locked page fault."""
    with open("/proc/vmstat") as lines:
        return sum(int(line.split()[1]) for line in lines if line.startswith("pgmigrate_"))


def is_throttled() -> bool:
    """Whether real-time threads are held to 95% of each second, as by default."""
    return pathlib.Path("/proc/sys/kernel/sched_rt_runtime_us").read_text() == "950000\n"


def is_32_bit_arm() -> bool:
    return (BUILD / "tests/libfaults.so").read_bytes()[18] == 40


def why_timing_is_not_judged() -> str | None:
    """Returns None where it is judged."""
    if EMULATED:
        return "timing is not judged in an emulator"
    # A witness without priority would wait for tactus's own jobs, and take them for stalls.
    if not may_use_priority(WITNESS_PRIORITY):
        return "timing is not judged without real-time rights"
    return None


def hog(cpu: int, length_ns: int, at_ns: int = 0) -> Stall:
    """Takes a CPU from tactus and from the witness alike, from `at_ns` on. Returns that stall."""
    # The priority comes first: without it, the hog would wait on that CPU for a job to end.
    command = ["chrt", "-f", str(HOG_PRIORITY), "taskset", "-c", str(cpu),
               sys.executable, "-S", "-c", HOG, str(length_ns), str(at_ns)]
    return Stall(cpu, *map(int, subprocess.check_output(command, timeout=10).split()))


class Witness:
    """Watches every CPU for stalls, from its creation until `stop`."""

    def __init__(self) -> None:
        self.process = subprocess.Popen([BUILD / "tests/witness/witness"], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.stalls: list[Stall] | None = None
        assert self.process.stdout
        if self.process.stdout.readline() != "ready\n":
            raise RuntimeError("the witness did not start")

    def stop(self) -> list[Stall]:
        """Returns the stalls. It can be called again."""
        if self.stalls is None:
            lines = self.process.communicate()[0].splitlines()
            self.stalls = [Stall(*map(int, line.split())) for line in lines]
            if self.process.returncode:
                raise RuntimeError(f"the witness ended with status {self.process.returncode}")
        return self.stalls
