"""The demo, live. TACTUS_DEMO_SECONDS sets for how long."""
import collections
import os
import re

import harness
from harness import BUILD

SECONDS = int(os.environ.get("TACTUS_DEMO_SECONDS", 3))
STEPS = ["read", "estimate", "control", "write"]


class Demo(harness.Case):
    @harness.judges_timing
    @harness.long_running
    def test_the_pipeline_stays_fresh_beside_the_planner_and_the_runaway(self):
        trace = self.live(
            BUILD / "examples/pendulum.json",
            f"{SECONDS}s",
            timeout=SECONDS + harness.PATIENCE_S,
            misses={"telemetry": {"restart"}},
        )
        cycles = collections.defaultdict(list)
        for job in trace.of("job"):
            if job["task"] in STEPS and job["outcome"] in ("done", "late"):
                cycles[job["job"]].append(job["task"])
        # A step's input is stale only where the step before it did not end.
        self.assertEqual(
            [
                steps
                for steps in cycles.values()
                if steps != [name for name in STEPS if name in steps]
            ],
            [],
        )
        orphans = sum(
            second in steps and first not in steps
            for steps in cycles.values()
            for first, second in zip(STEPS, STEPS[1:])
        )
        stale = int(re.search(r"stayed up.* (\d+) stale inputs", self.done.stderr)[1])
        self.assertLessEqual(stale, orphans)
        self.assertIn("killed", trace.outcomes("telemetry"))
        self.assertGreater(len(trace.of("slice", "planner")), 5 * len(trace.started("planner")))
        print(
            f"{len(trace.of('job'))} jobs, {len(trace.of('deadline_miss'))} misses, "
            f"{len(trace.of('budget_overrun'))} overruns, {stale} stale inputs"
        )


harness.main()
