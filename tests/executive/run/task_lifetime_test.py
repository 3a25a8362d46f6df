"""A task outlives the sets that name it. The sanitized build sees one that is freed too early."""
import os
import pathlib
import signal

import harness
from harness import children_of, probe, task


class TaskLifetime(harness.Case):
    def reload(self, *tasks):
        self.write(*tasks)
        self.tactus("reload", "set")

    def test_a_partition_restarts_after_a_plain_task_has_left(self):
        plain, apart = task("plain"), probe("nothing", partition="p")
        executive = self.start("tactusd", self.write(plain, apart), "--for", "60s")
        self.await_output(executive, "2 tasks on CPU")
        tail = self.start("tactus", "tail")
        self.await_output(tail, "started 2 tasks")
        self.reload(plain, apart)
        self.reload(apart)

        launcher = children_of(executive.pid)["tactus-partitio"]
        worker = pathlib.Path(f"/proc/{launcher}/task/{launcher}/children").read_text()
        os.kill(int(worker), signal.SIGKILL)
        self.eventually(lambda: "restarted in" in tail.log.read_text()
                        or executive.poll() is not None, "the restart")
        executive.terminate()
        self.assertEqual(executive.wait(), 0, executive.log.read_text())


harness.main()
