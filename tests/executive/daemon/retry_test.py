"""`tactusd --retry-init` waits for a device that comes late, but not for a file to be mended."""
import os
import re

import harness

device = harness.from_library("libdevice.so")


class Retry(harness.Case):
    def launch(self, *words, init="open_device", path=None, **more):
        self.device = self.folder / "device"
        arguments = {"path": path or str(self.device), "bus": str(self.folder)}
        self.write(device("t", "step", init=init, args=arguments, **more))
        return self.start("tactusd", "set.json", "--for", "100ms", *words, cwd=self.folder)

    def assert_waits(self, **how):
        executive = self.launch("--retry-init", **how)
        self.await_output(executive, "trying again in 2 s")
        self.device.touch()
        self.assertEqual(executive.wait(harness.PATIENCE_S), 0, executive.log.read_text())
        return executive.log.read_text()

    def test_a_late_device_is_waited_for(self):
        text = self.assert_waits()
        self.assertIn("init failed: " + str(self.device), text)
        cpu = int(re.search(r"1 task on CPU (\d+)", text)[1])
        self.assertGreaterEqual(cpu, max(os.sched_getaffinity(0)))

    def test_also_by_a_partition(self):
        self.assertIn("did not start: its init failed", self.assert_waits(partition="p"))

    def test_also_by_an_init_that_crashes(self):
        self.assertIn("init crashed", self.assert_waits(init="crash_without_device"))

    @harness.long_running
    def test_also_by_an_init_that_exits(self):
        init = "exit_without_device"
        self.assertIn('task "t": init failed: it called exit(2)', self.assert_waits(init=init))
        self.device.unlink()
        self.assertIn("its init exited with status 2", self.assert_waits(init=init, partition="p"))

    def test_a_stop_ends_an_init_that_waits(self):
        for more in {}, {"partition": "p"}:
            executive = self.launch("--retry-init", init="wait_for_ever", **more)
            self.await_output(executive, "waiting")
            executive.terminate()
            self.assertEqual(executive.wait(harness.PATIENCE_S), 0, executive.log.read_text())
            self.assertRegex(executive.log.read_text(),
                             "init did not return, and was stopped\n.*SIGTERM ended the run\n$")

    def test_without_the_flag_it_fails_once(self):
        for more in {}, {"partition": "p"}:
            self.assertEqual(self.launch(**more).wait(), 2)

    def test_a_fault_of_the_file_is_not_tried_again(self):
        for fault in {"path": 7}, {"init": "absent"}, {"budget": 3}:
            for more in {}, {"partition": "p"}:
                executive = self.launch("--retry-init", **fault, **more)
                self.assertEqual(executive.wait(), 2, executive.log.read_text())

    @harness.long_running
    def test_the_last_try_leaves_the_rest_to_systemd(self):
        self.env["TACTUS_RETRIES_SO_FAR"] = "9"
        executive = self.launch("--retry-init")
        self.assertEqual(executive.wait(harness.PATIENCE_S), 75)
        self.assertEqual(executive.log.read_text().count("init failed"), 2)

    def test_a_stop_ends_the_pause(self):
        executive = self.launch("--retry-init")
        self.await_output(executive, "trying again")
        executive.terminate()
        self.assertEqual(executive.wait(harness.PATIENCE_S), 0)


harness.main()
