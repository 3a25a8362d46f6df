"""tactus-monitor and `tactus tail`, beside executives that come and go."""
import datetime
import os
import pty
import signal
import subprocess
import time

import harness
from harness import Trace, probe, task


class Monitor(harness.Case):
    def executive(self, name, length):
        path = self.write(task("bad", on_overrun="kill"), name=name)
        return self.start("tactusd", path, "--inject", "bad=forever", "--for", length, "--force")

    def test_it_logs_every_executive_and_notices_a_hang_and_a_death(self):
        monitor = self.start("tactus-monitor")
        first, second = self.executive("one", "60s"), self.executive("two", "300ms")
        self.await_output(monitor, "two: ended after")
        self.await_output(monitor, "one: bad #")
        first.send_signal(signal.SIGSTOP)
        self.await_output(monitor, f"one: the executive, process {first.pid}, hangs")
        self.assertIn("one: hung after", self.tactus("status", "one").stdout)
        first.send_signal(signal.SIGCONT)
        self.await_output(monitor, "makes progress again")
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
        self.assert_outcomes(trace, "bad", "killed")
        tailed = Trace(self.tactus("tail", "set", "--json", "--no-follow").stdout)
        for record in tailed:
            self.assertLess(abs(datetime.datetime.fromisoformat(record.pop("time")).timestamp() - time.time()), 100)
        self.assertEqual(tailed, [{**e, "set": "set"} for e in trace if e.get("outcome") != "dropped"])

    def test_tail_filters(self):
        path = self.write(task("low", on_overrun="kill"), task("high", on_overrun="kill", criticality="C"), task("top", on_overrun="kill", criticality="D"))
        self.live(path, "300ms", "--inject", "low=forever", "--inject", "high=forever", "--inject", "top=forever")

        def tailed(key, *words):
            return {e.get(key) for e in Trace(self.tactus("tail", "--json", "--no-follow", *words).stdout)}

        self.assertEqual(tailed("task", "--task", "low", "--task", "top"), {"low", "top"})
        self.assertEqual(tailed("task", "--level", "asil-c"), {"high", "top"})
        self.assertEqual(tailed("event", "--kind", "job", "--kind", "end"), {"job", "end"})
        self.assertIn("deadline_miss", self.tactus("tail", "--kind", "miss", status=2).stderr)
        self.assertIn('did you mean "low"', self.tactus("tail", "set", "--no-follow", "--task", "lwo").stderr)

    def test_colour_is_for_a_terminal_that_wants_it(self):
        self.assertEqual(self.executive("one", "300ms").wait(), 0)
        self.assertNotIn("\x1b", self.tactus("tail", "--no-follow").stdout)
        for no_color in ["", "1"]:
            ours, theirs = pty.openpty()
            subprocess.run([self.programs / "tactus", "tail", "--no-follow"], stdout=theirs, check=True,
                           env={**self.env, "TERM": "xterm", "NO_COLOR": no_color})
            text = b""
            while b"ended" not in text:
                text += os.read(ours, 9999)
            self.assertEqual(b"\x1b[33m" in text, not no_color)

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
                              (good[:8] + b"\x63" + good[9:], "newer version")]:
            channel.write_bytes(content)
            self.assertIn(part, self.tactus("tail", "one", "--no-follow", status=2).stderr)
            self.assertIn(part, self.tactus("status", status=2).stderr)
        self.assertEqual(self.executive("one", "1ms").wait(), 0)

    def test_a_channel_that_shrinks_under_its_readers(self):
        executive = self.executive("one", "60s")
        readers = [self.start("tactus", "tail"), self.start("tactus-monitor", "--metrics", self.folder / "m.prom")]
        for reader in readers:
            self.await_output(reader, "bad #")
        executive.send_signal(signal.SIGSTOP)
        (self.runtime / "one.channel").chmod(0o644)
        os.truncate(self.runtime / "one.channel", 100)
        for reader in readers:
            self.await_output(reader, "damaged or cut short")
            reader.terminate()
            self.assertEqual(reader.wait(), 0)


harness.main()
