"""After an upgrade, today's programs meet the channel, ports and bookmarks that a release left."""
import json

import harness
from harness import Trace
from record import RUNTIME
from release import (assert_keeps, for_each_release, read_bytes, read_json, read_lines,
                     restore_runtime_folder)


def samples(text):
    """Maps each series, with its labels, to its value."""
    return dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))


@for_each_release
class State:
    def setUp(self):
        super().setUp()
        self.recorded = self.release / "recorded"
        restore_runtime_folder(self.release, self.runtime)

    def run_monitor(self, *words):
        """Runs a monitor on the stored state, until it has read the end of the run."""
        (self.folder / "state").mkdir()
        (self.folder / "state/monitor.bookmarks").write_bytes(
            read_bytes(self.recorded / "state/monitor.bookmarks"))
        # The bookmark holds a hash of the channel's path, so that path must be the recorded one.
        (self.folder / RUNTIME).symlink_to(self.runtime)
        self.env["TACTUS_RUNTIME_DIR"] = RUNTIME
        monitor = self.start("tactus-monitor", "--json", "--state", "state", *words,
                             cwd=self.folder)
        self.await_output(monitor, '"end"')
        monitor.terminate()
        self.assertEqual(monitor.wait(), 0)
        return Trace(monitor.log.read_text())

    def test_status_reads_the_channel(self):
        now = json.loads(self.tactus("status", "plant", "--json").stdout)
        assert_keeps(self, now, read_json(self.recorded / "status.jsonl"))

    def test_tail_reads_the_channel(self):
        now = Trace(self.tactus("tail", "plant", "--json", "--no-follow").stdout)
        assert_keeps(self, now, read_lines(self.recorded / "tail.jsonl"))

    def test_port_reads_the_last_values(self):
        then = read_lines(self.recorded / "port.jsonl")
        for port in then:
            del port["age_ns"]
        assert_keeps(self, Trace(self.tactus("port", "plant", "--json").stdout), then)

    def test_the_monitor_neither_repeats_nor_skips(self):
        already_logged = len(read_lines(self.recorded / "state/log.jsonl"))
        rest = read_lines(self.recorded / "traces/log.jsonl")[already_logged:]
        assert_keeps(self, self.run_monitor(), rest)

    def test_the_monitor_completes_the_log_of_the_release(self):
        log = self.folder / "log.jsonl"
        log.write_bytes(read_bytes(self.recorded / "state/log.jsonl"))
        self.run_monitor("--log", log)
        assert_keeps(self, read_lines(log), read_lines(self.recorded / "traces/log.jsonl"))

    def test_the_metrics_of_the_channel_are_the_same(self):
        self.run_monitor("--metrics", "metrics.prom")
        assert_keeps(self, samples((self.folder / "metrics.prom").read_text()),
                     samples(read_bytes(self.recorded / "metrics.prom").decode()))


harness.main()
