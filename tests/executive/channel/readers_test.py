"""Each program that maps the channel read-only. tools/test-cross runs this on other CPUs too."""
import json

import harness
from harness import task


class Readers(harness.Case):
    def setUp(self):
        super().setUp()
        path = self.write(task("loop"), task("runaway", on_overrun="kill"),
                          ports={"in": {"type": "double", "count": 2}},
                          platform={"overhead": "10ms", "latency": "10ms"})
        self.executive = self.start("tactusd", path, "--for", "60s", "--inject", "runaway=forever")
        self.await_output(self.executive, "2 tasks on CPU")

    def status(self):
        return json.loads(self.tactus("status", "--json").stdout)

    def test_status(self):
        self.eventually(lambda: self.status()["tasks"][1]["outcomes"]["killed"] > 2, "three stops")
        self.assertEqual(self.status()["state"], "running")
        self.executive.terminate()
        self.executive.wait()
        self.assertEqual(self.status()["state"], "ended")

    def test_tail(self):
        tail = self.start("tactus", "tail")
        self.eventually(lambda: tail.log.read_text().count("overran") > 2
                        or tail.poll() is not None, "three overruns")
        self.assertIsNone(tail.poll(), tail.log.read_text())

    def test_the_monitor(self):
        metrics = self.folder / "metrics.prom"
        monitor = self.start("tactus-monitor", "--metrics", metrics)
        self.eventually(lambda: metrics.exists() and "runaway" in metrics.read_text()
                        or monitor.poll() is not None, "the metrics")
        self.assertIn('tactus_up{set="set"} 1', metrics.read_text())

    def test_port(self):
        self.tactus("port", "set", "in", "1.5,-2")
        self.assertRegex(self.tactus("port", "set", "in").stdout, r"1\.5.*-2")


harness.main()
