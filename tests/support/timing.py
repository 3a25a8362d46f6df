"""Judges the timing of a trace against stalls that were measured outside tactus.

A span is a pair (from, to). All times are nanoseconds from the start of the run.
"""
import bisect
from collections.abc import Iterable
from typing import Any, NamedTuple

# How long after its release a job may start on an idle CPU, not counting stalls.
START_LIMIT_NS = 5_000_000
# Jobs and stalls that are no further apart than this keep the CPU busy without a break.
BREAK_NS = 500_000
# Stalls come in bursts, and the witness misses one that falls between two of its wake-ups.
UNSEEN_NS = 250_000

Span = tuple[int, int]
Record = dict[str, Any]  # a line of a trace, or an object within one


class Finding(NamedTuple):
    """A job that was not on time."""
    what: str  # "miss", or "start" for a slow start
    task: str
    job: int
    needed_ns: int  # how much the host must have stalled to explain it
    lost_ns: int  # how much it did stall


def is_excused(finding: Finding) -> bool:
    return finding.lost_ns > 0 and finding.lost_ns + UNSEEN_NS >= finding.needed_ns


class Spans:
    """A set of times, kept as sorted spans. Spans within `join_ns` of each other become one."""

    def __init__(self, spans: Iterable[Span], join_ns: int = 0) -> None:
        self.spans: list[Span] = []
        for begin, end in sorted(spans):
            if self.spans and begin <= self.spans[-1][1] + join_ns:
                self.spans[-1] = (self.spans[-1][0], max(end, self.spans[-1][1]))
            else:
                self.spans.append((begin, end))
        self.begins = [begin for begin, _ in self.spans]
        self.ends = [end for _, end in self.spans]

    def within(self, begin: int, end: int) -> list[Span]:
        first, last = bisect.bisect_right(self.ends, begin), bisect.bisect_left(self.begins, end)
        return [(max(a, begin), min(b, end)) for a, b in self.spans[first:last]]

    def length_within(self, begin: int, end: int) -> int:
        return sum(b - a for a, b in self.within(begin, end))

    def span_at(self, time: int) -> Span | None:
        """Returns the span that began before this time and lasts until it, if there is one."""
        index = bisect.bisect_left(self.begins, time) - 1
        return self.spans[index] if index >= 0 and self.ends[index] >= time else None


class Timeline:
    """What the real-time CPU did in one run: its jobs, and the time that it lost."""

    def __init__(self, trace: list[Record], stalls: Iterable[Span],
                 stalls_elsewhere: Iterable[Span] = ()) -> None:
        self.jobs = [e for e in trace if e["event"] == "job"]
        self.sets = [e for e in trace if e["event"] in ("begin", "reload")]
        slices = [e for e in trace if e["event"] == "slice"]
        sliced = {(e["task"], e["job"]) for e in slices}
        whole = [job for job in self.jobs
                 if job["outcome"] != "dropped" and (job["task"], job["job"]) not in sliced]
        runs = [(e["start_ns"], e["end_ns"]) for e in whole + slices]
        self.killed = Spans((job["start_ns"], job["end_ns"]) for job in whole
                            if job["outcome"] == "killed")
        self.starts = sorted(begin for begin, _ in runs)
        self.running = Spans(runs)
        # Another CPU matters only while a job runs, which the watcher there may have to stop.
        felt = [part for stall in stalls_elsewhere for part in self.running.within(*stall)]
        self.lost = Spans([*stalls, *felt])
        self.taken = Spans(runs + self.lost.spans)
        self.busy = Spans(self.taken.spans, BREAK_NS)
        self.frees = [e for e in trace if e["event"] in ("freed", "restart")]
        self.stopped_by_stalls = [job for job in whole if self.is_stopped_by_stalls(job)]

    def task_and_platform(self, job: Record) -> tuple[Record, Record]:
        """Returns them as they were at the job's release, since a reload can change both."""
        current = [e for e in self.sets if e["t_ns"] <= job["release_ns"]][-1]
        task, = (entry for entry in current["tasks"] if entry["name"] == job["task"])
        return task, current["platform"]

    def work_within(self, begin: int, end: int) -> int:
        """How long jobs really ran."""
        return self.taken.length_within(begin, end) - self.lost.length_within(begin, end)

    def is_stopped_by_stalls(self, job: Record) -> bool:
        """A stall can be billed to a job. The tests' sound jobs need half of their budget."""
        return job["outcome"] == "killed" and (
            self.lost.length_within(job["start_ns"], job["end_ns"])
            >= self.task_and_platform(job)[0]["budget_ns"] / 2)

    def waits_for_stalled_job(self, job: Record) -> bool:
        """After stalls got a job stopped, its task waits until it is freed or restarted."""
        if job["outcome"] != "dropped" or not self.stopped_by_stalls:
            return False
        partition = self.task_and_platform(job)[0]["partition"]
        freed_ns = max((e["t_ns"] for e in self.frees if e["t_ns"] < job["release_ns"]
                        and e.get("task", e.get("partition")) == (partition or job["task"])),
                       default=-1)
        return any(stopped["task"] == job["task"] and (partition or stopped.get("set_aside"))
                   and stopped["job"] < job["job"] and stopped["end_ns"] > freed_ns
                   for stopped in self.stopped_by_stalls)

    def judge_miss(self, job: Record) -> Finding:
        """Stalls explain a miss if they used up the job's slack, and cover the time it lacked.

        `room` is what other jobs left of the time from release to deadline, and `slack` is the
        part of it that the job did not need.
        """
        task, platform = self.task_and_platform(job)
        release, deadline = job["release_ns"], job["deadline_ns"]
        cost = task["budget_ns"] + platform["overhead_ns"] + platform["latency_ns"]
        cost += platform["handover_ns"] if task["partition"] else 0
        if job["outcome"] == "late":
            end = job["end_ns"]
            room = deadline - release - self.work_within(release, job["start_ns"])
            slack = room - max(cost, self.work_within(job["start_ns"], end))
            lacked = end - deadline
        else:
            # Where a runaway held the CPU throughout, stalls must explain its whole late stop.
            runaway = self.killed.span_at(release)
            end = max(deadline, runaway[1]) if runaway else deadline
            room = deadline - release - self.work_within(release, end)
            slack = room - cost
            lacked = task["budget_ns"] - room
        # An earlier stall counts if the CPU has had no break since, and so may still be behind.
        busy = self.busy.span_at(release)
        lost = self.lost.length_within(busy[0] if busy else release, end)
        return Finding("miss", job["task"], job["job"], max(slack, lacked), lost)

    def judge_start(self, job: Record) -> Finding | None:
        """A release on an idle CPU must start a job soon. Returns None if it did, or was busy."""
        release = job["release_ns"]
        if job["start_ns"] - release <= START_LIMIT_NS:
            return None
        first_start = self.starts[bisect.bisect_left(self.starts, release)]
        if job["start_ns"] != first_start or self.running.span_at(release):
            return None
        # The thread that activates a sporadic task is an ordinary one, which anything can delay.
        if not self.task_and_platform(job)[0]["period_ns"]:
            return None
        return Finding("start", job["task"], job["job"], first_start - release - START_LIMIT_NS,
                       self.lost.length_within(release, first_start))

    def findings(self) -> list[Finding]:
        """Every slow start, and every miss that has a cause of its own, excused or not."""
        misses = [self.judge_miss(job) for job in self.jobs
                  if job["outcome"] in ("late", "dropped") and not self.waits_for_stalled_job(job)]
        starts = [self.judge_start(job) for job in self.jobs if job["outcome"] != "dropped"]
        return misses + [finding for finding in starts if finding]
