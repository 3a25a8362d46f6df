"""Steering the releases, and triggers that come and go, live."""
import errno
import json
import os

import harness
from harness import MS, probe, task

SYNC = {"task": "steer", "max_ppm": 1000}
STEP_NS = 20_000


def steer(shift_ns, name="steer", **args):
    return probe(
        name, "steer", period="20ms", on_overrun="kill", args={"shift_ns": shift_ns, **args}
    )


def shifts(trace, name, period_ns):
    """How far each release has moved in all."""
    return [
        job["release_ns"] - job["job"] * period_ns
        for job in sorted(trace.of("job", name), key=lambda job: job["job"])
    ]


class Sync(harness.Case):
    def assert_moved_as_told(self, trace):
        told = {e["job"]: int(e["text"]) for e in trace.of("log", "steer")}
        moved = shifts(trace, "steer", 20 * MS)
        self.assertEqual(
            [after - before for before, after in zip(moved, moved[1:])],
            [told.get(job, 0) for job in range(len(moved) - 1)],
        )
        self.assertEqual(shifts(trace, "other", 40 * MS), moved[::2])
        self.assertEqual(
            {job["deadline_ns"] - job["release_ns"] for job in trace.of("job", "other")}, {40 * MS}
        )

    def test_all_releases_move_by_what_the_call_returns(self):
        for wanted, got, at_limit in [(3000, 6000, False), (-(2**62), -STEP_NS, True)]:
            trace = self.live(
                self.write(steer(wanted), steer(5000, "other") | {"period": "40ms"}, sync=SYNC),
                "600ms",
            )
            self.assertEqual(
                (set(trace.logs("steer")), set(trace.logs("other"))), ({str(got)}, {"0"})
            )
            self.assert_moved_as_told(trace)
            if not trace.excused:
                self.assertEqual(
                    json.loads(self.tactus("status", "--json").stdout)["sync"],
                    {**SYNC, "rate_ppm": got / 20, "at_limit": at_limit},
                )
                self.assertIn(
                    f"steer steers the periods by {got / 20:+.1f} ppm, "
                    f"{'at' if at_limit else 'within'} its limit",
                    self.tactus("status").stdout,
                )

    def test_a_steering_job_that_is_killed_has_shifted_all_the_same(self):
        trace = self.live(
            self.write(
                steer(-(10**6), runs_away_in=3), task("other", "40ms", criticality="D"), sync=SYNC
            ),
            "400ms",
            misses={"steer": {"restart"}},
        )
        self.assert_moved_as_told(trace)
        self.assert_outcomes(trace, "other", "done")

    def test_a_reload_keeps_the_phase(self):
        run = self.start_run(self.write(steer(10**6), task("other", "40ms"), sync=SYNC))
        self.await_output(run, "steer #5")
        self.write(steer(10**6), task("other", "40ms", "6ms"), sync={**SYNC, "max_ppm": 2000})
        self.tactus("reload", "set")
        self.await_output(run, ": 40000")
        self.write(steer(10**6), task("other", "40ms"))
        self.tactus("reload", "set")
        self.await_output(run, ": 0\n")
        self.assertIsNone(json.loads(self.tactus("status", "--json").stdout)["sync"])
        self.assert_moved_as_told(self.stop_run(run))

    def test_a_job_can_give_a_descriptor_and_take_it_back_by_closing_it(self):
        path = self.folder / "pipe"
        os.mkfifo(path)
        run = self.start_run(
            self.write(
                probe(
                    "read_or_reopen",
                    period=None,
                    time_frame="5ms",
                    budget="2ms",
                    args={"path": str(path)},
                )
            )
        )
        for count, letter in enumerate("abc", 1):
            self.eventually(
                lambda: self.tactus("activate", "set", "read_or_reopen", status=None).returncode
                == 0,
                "the activation",
            )
            with path.open("w") as pipe:
                pipe.write(letter)
            self.eventually(lambda: run.log.read_text().count("closed") == count, "the hang-up")
        with self.assertRaises(OSError, msg="somebody still has it open"):
            os.open(path, os.O_WRONLY | os.O_NONBLOCK)
        opened = f"open 0 {-errno.EINVAL} {-errno.EBADF}"
        self.assertEqual(
            self.stop_run(run).logs(),
            [line for letter in "abc" for line in [opened, letter, "closed"]],
        )


class SyncInPartitions(Sync):
    partitioned = True


harness.main()
