"""A level D task beside a QM task that misbehaves, in one process or in two."""
import harness
from harness import from_library

PLATFORM = {"overhead": "1ms", "latency": "5ms", "handover": "1ms"}
MODES = ("none", "level")
BRAKE = from_library("libbrake.so")("brake", fini="brake_fini")


class Beside(harness.Case):
    def write_pair(self, qm, brake=BRAKE, others=(), isolation="none", budget="300us", **more):
        self.env["ASAN_OPTIONS"] = "detect_leaks=0"  # a stopped job leaks what it held
        return self.write(
            {**brake, "name": "brake", "period": "20ms", "budget": "5ms", "criticality": "D"},
            {"on_overrun": "kill", **qm, "name": "qm", "period": "20ms", "budget": budget},
            *others, platform=PLATFORM, isolation=isolation, **more)

    def beside(self, qm, brake=BRAKE, length="600ms", watchdog=None, **more):
        """Runs the two, and asserts that the critical one lost nothing."""
        path = self.write_pair(qm, brake, **more)
        drops = {
            entry["name"]: {"stuck", "restart"}
            for entry in [{"name": "qm"}, *more.get("others", ())]}
        trace = self.live(path, length, misses=drops, watchdog=watchdog)
        self.assert_outcomes(trace, "brake", "done")
        self.assertEqual([bool(entry["partition"]) for entry in trace[0]["tasks"][:2]],
                         [False, more.get("isolation") == "level"])
        if brake is BRAKE:
            self.assertIn("outputs are safe", self.done.stderr)
        return trace

    def stops(self, trace, name="qm"):
        return [job for job in trace.of("job", name) if job["outcome"] in ("killed", "crashed")]

    def assert_stopped(self, trace, count):
        """So many jobs of qm were stopped. Any more must have been stopped by stalls."""
        stops = [job["job"] for job in self.stops(trace)]
        own = [job for job in stops if ("qm", job) not in trace.stopped_by_stalls]
        self.assertTrue(len(own) <= count <= len(stops), self.stops(trace))

    def assert_recovers(self, trace):
        """A job of qm is done after the first one that was stopped."""
        first = self.stops(trace)[0]["job"]
        self.assertIn("done", [job["outcome"] for job in trace.started("qm") if job["job"] > first])
