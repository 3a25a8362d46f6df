"""Runs the tutorial's commands, but for the service's, which tools/test-service runs."""
import os
import subprocess

import harness
from harness import SOURCE


class Tutorial(harness.Case):
    @harness.long_running
    def test_each_step_does_what_the_page_says(self):
        self.env["PATH"] = f"{self.programs}:{os.environ['PATH']}"
        self.env["CPATH"] = str(SOURCE / "executive/include")
        done = subprocess.run(
            [SOURCE / "tests/tools/follow-tutorial", SOURCE / "docs/tutorial.md"],
            cwd=self.folder,
            env=self.env,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=2 * harness.PATIENCE_S,
        )
        self.assertEqual(done.returncode, 0, done.stdout)
        steps = [
            "the light is on",
            "robot: schedulable",
            "the motor is at 0.00",
            "CPU median",
            'or instead give plan "preemptible": true',
            "refused",
            "robot: schedulable",
            r"the motor is at 1\.",
            r"plan #2\d overran its 20 ms budget, and is stopped",
            r"stopped in plan_step \(robot.c:\d+\)",
            r"the motor is at 0\.[3-9]",
            "run.html",
            "no violations",
        ]
        self.assertRegex(done.stdout, "(?s)" + ".*".join(steps))
        self.assertNotIn("warning: ", done.stdout if harness.may_use_fifo() else "")


harness.main()
