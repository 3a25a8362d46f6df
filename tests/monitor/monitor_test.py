"""tactus-monitor and `tactus tail`, beside executives that come and go."""
import harness
from harness import Trace, probe, task


class Monitor(harness.Case):
    def executive(self, name, length):
        path = self.write(task("bad", on_overrun="kill"), name=name)
        return self.start("tactusd", path, "--inject", "bad=forever", "--for", length)

    def test_it_logs_every_executive_and_notices_a_death(self):
        monitor = self.start("tactus-monitor")
        first, second = self.executive("one", "60s"), self.executive("two", "300ms")
        self.await_output(monitor, "two: ended after")
        self.await_output(monitor, "one: bad #")
        first.kill()
        self.await_output(monitor, f"one: the executive, process {first.pid}, died")
        monitor.terminate()
        self.assertEqual(monitor.wait(), 0)
        self.assertRegex(monitor.log.read_text(), r"\d\d:\d\d:\d\d\.\d+ two: bad #\d overran its 5 ms budget, and is stopped")

    def test_tail_follows_one_set_across_restarts(self):
        tail = self.start("tactus", "tail", "one")
        self.await_output(tail, "waiting for one")
        self.assertEqual(self.executive("one.other", "100ms").wait(), 0)
        for run in (1, 2):
            self.assertEqual(self.executive("one", "300ms").wait(), 0)
            self.eventually(lambda: tail.log.read_text().count("one: ended") == run, "the end")
        self.assertIn("was killed after", tail.log.read_text())
        self.assertNotIn("other", tail.log.read_text())

    def test_tail_gives_the_records_of_the_trace(self):
        self.assertIn("no set", self.tactus("tail", "--no-follow", status=2).stderr)
        trace = self.live(self.write(task("bad", on_overrun="kill")), "300ms", "--inject", "bad=forever")
        tailed = Trace(self.tactus("tail", "set", "--json", "--no-follow").stdout)
        self.assertEqual(tailed, [{**e, "set": "set"} for e in trace if e.get("outcome") != "dropped"])

    def test_log_text_stays_text(self):
        word = '"<b>\n\x1b[2J%s'
        trace = self.live(self.write(probe("nothing", init="log_word", args={"word": word})), "1ms")
        self.assertEqual(trace.logs(), [word + "\ufffd"])
        self.assertIn('nothing: "<b>\\n\\x1b[2J%s\\xff\n', self.tactus("tail", "--no-follow").stdout)

    def test_a_bad_channel_gets_a_clear_message(self):
        self.assertEqual(self.executive("one", "1ms").wait(), 0)
        channel = self.runtime / "one.channel"
        good = channel.read_bytes()
        channel.chmod(0o644)
        for content, part in [(good[:5000], "cut short"), (b"", "cut short"), (b"x" * 999, "not a tactus channel"),
                              (good[:8] + b"\x02" + good[9:], "newer version")]:
            channel.write_bytes(content)
            self.assertIn(part, self.tactus("tail", "one", "--no-follow", status=2).stderr)
        self.assertEqual(self.executive("one", "1ms").wait(), 0)


harness.main()
