"""What the executive tells systemd, to a socket that stands in for it, and how it treats its host."""
import grp
import os
import re
import socket
import unittest

import harness
from harness import task


class Service(harness.Case):
    def setUp(self):
        super().setUp()
        self.systemd = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self.systemd.bind(str(self.folder / "notify"))
        self.systemd.settimeout(harness.PATIENCE_S)

    def notified(self, *words):
        self.env.update(NOTIFY_SOCKET=str(self.folder / "notify"), WATCHDOG_USEC="200000")
        return self.start("tactusd", *words)

    def hear(self):
        return self.systemd.recv(9999).decode()

    def test_the_watchdog_is_fed_only_while_the_thread_makes_progress(self):
        self.notified(self.write(task("t", None, time_frame="100ms", on_overrun="report")), "--inject", "t=forever", "--for", "20s")
        self.assertRegex(self.hear(), r"^STATUS=1 task on CPU \d+ under guarded, proven")
        self.assertEqual([self.hear() for _ in range(20)], ["READY=1"] + ["WATCHDOG=1"] * 19)
        self.tactus("activate", "set", "t")
        self.systemd.settimeout(0.7)
        with self.assertRaises(TimeoutError):
            for _ in range(40):
                self.hear()

    def test_a_bad_file_gives_its_reason_as_the_status(self):
        for tasks, status, part in [([task("t", budget=3)], 2, "has no unit"), ([task("t", budget="200ms")], 1, "unschedulable")]:
            self.assertEqual(self.notified(self.write(*tasks)).wait(), status)
            self.assertRegex(self.hear(), f"^STATUS=.*set.json: .*{part}")

    def test_a_group_can_be_given_control(self):
        group = grp.getgrgid(os.getgid())
        self.notified(self.write(task("t")), "--control-group", group.gr_name, "--for", "20s")
        self.hear()
        self.assertEqual((self.runtime / "set.control").stat().st_mode & 0o777, 0o660)
        self.assertEqual(self.notified(self.write(task("t")), "--control-group", "no such group").wait(), 2)

    def test_two_executives_do_not_share_a_cpu_silently(self):
        run = self.start_run(self.write(task("t")))
        other = self.write(task("t"), name="other")
        self.assertRegex(self.tactus("run", other, status=3).stderr, r"CPU \d+ is taken by another executive")
        self.assertIn("another executive runs on CPU", self.tactus("run", other, "--force", "--for", "1ms").stderr)
        self.env["TACTUS_RUNTIME_DIR"] += "/elsewhere"
        self.assertIn("another executive runs on CPU", self.tactus("run", other, "--for", "1ms").stderr)
        self.assertIn("could not be measured", self.tactus("doctor", status=None).stdout)
        self.stop_run(run)

    @unittest.skipIf(open("/proc/sys/kernel/sched_rt_runtime_us").read() != "950000\n", "not the usual throttling")
    def test_it_warns_of_throttling(self):
        for more, budget, warns in [({}, "90ms", False), ({}, "96ms", True), ({"spin": "6ms"}, "90ms", True)]:
            text = self.tactus("run", self.write(task("t", budget=budget, load="1ms"), **more), "--for", "1ms").stderr
            self.assertEqual(bool(re.search(r"96.0% of CPU \d+, and the kernel throttles", text)), warns)

    @unittest.skipUnless(os.access("/dev/cpu_dma_latency", os.R_OK | os.W_OK), "no right to /dev/cpu_dma_latency")
    def test_it_holds_the_cpu_latency_down(self):
        run = self.start_run(self.write(task("t")))
        with open("/dev/cpu_dma_latency", "rb") as device:
            self.assertEqual(device.read(4), bytes(4))
        self.stop_run(run)


harness.main()
