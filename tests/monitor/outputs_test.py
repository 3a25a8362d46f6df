"""The outputs of tactus-monitor, and its memory across its own restarts."""
import json
import pathlib
import resource
import shutil
import signal
import socket
import subprocess
import unittest

import harness
from harness import NASTY, Trace, task


def overruns_in(records):
    return sum(e.get("count", 1) for e in records if "budget_overrun" in (e["event"], e.get("of")))


class Outputs(harness.Case):
    def setUp(self):
        super().setUp()
        self.log = self.folder / "events.jsonl"

    def executive(self, length, period="100ms", name="bad"):
        path = self.write(task(name, period, "300us", on_overrun="kill"), platform={"overhead": "200us"})
        return self.start("tactusd", path, "--inject", f"{name}=forever", "--for", length)

    def monitor_until_the_end(self, *words, **options):
        monitor = self.start("tactus-monitor", *words, **options)
        self.await_output(monitor, "ended after")
        monitor.terminate()
        self.assertEqual(monitor.wait(), 0, monitor.log.read_text())
        return monitor.log.read_text()

    def counted_overruns(self):
        return json.loads(self.tactus("status", "--json").stdout)["tasks"][0]["violations"]["budget_overrun"]

    def test_restarts_neither_repeat_nor_skip_and_storms_add_up(self):
        executive = self.executive("3s", period="2ms")
        for ending in [signal.SIGTERM, signal.SIGKILL]:
            monitor = self.start("tactus-monitor", "--log", self.log)
            self.await_output(monitor, "not shown one by one")
            # Killed where it waits: within a write, that one record could be repeated.
            self.eventually(lambda: self.stop_if_waiting(monitor), "the monitor to wait")
            monitor.send_signal(ending)
            monitor.send_signal(signal.SIGCONT)
            monitor.wait()
        self.assertEqual(executive.wait(), 0)
        self.monitor_until_the_end("--log", self.log)
        records = Trace(self.log.read_text())
        self.assertEqual(overruns_in(records), self.counted_overruns())
        self.assertEqual([len(records.of(kind)) for kind in ["begin", "end", "lost"]], [1, 1, 0])
        self.assertLess(len(records.of("budget_overrun")), 130)

    def stop_if_waiting(self, process):
        process.send_signal(signal.SIGSTOP)
        self.eventually(lambda: ") T " in pathlib.Path(f"/proc/{process.pid}/stat").read_text(), "it to stop")
        waiting = pathlib.Path(f"/proc/{process.pid}/syscall").read_text().split()[2:4] == ["0x1", "0x19"]  # poll(one, 25 ms)
        if not waiting:
            process.send_signal(signal.SIGCONT)
        return waiting

    def test_runs_that_it_slept_through_are_counted_as_lost(self):
        self.executive("1ms").wait()
        self.monitor_until_the_end("--log", self.log)
        self.executive("300ms").wait()
        missed = len(Trace(self.tactus("tail", "--json", "--no-follow").stdout)) - 2
        self.executive("1ms").wait()
        self.monitor_until_the_end("--log", self.log)
        self.assertEqual([e["count"] for e in Trace(self.log.read_text()).of("lost")], [missed])

    def test_the_log_is_bounded_and_mends_a_torn_line(self):
        for torn, kept in [('{"event":"deadl', ""), ("\0\0\0", ""), ("my notes", "my notes\n")]:
            self.log.write_text('{"event":"end"}\n' + torn)
            self.executive("1ms").wait()
            self.monitor_until_the_end("--log", self.log)
            self.assertTrue(self.log.read_text().startswith('{"event":"end"}\n' + kept + '{"event":"begin"'))
        self.log.unlink()
        self.executive("100ms", period="5ms").wait()
        self.monitor_until_the_end("--log", self.log, "--log-size", "4K")
        files = list(self.folder.glob("events.jsonl*"))
        self.assertEqual(len(files), 2)
        self.assertLessEqual(sum(path.stat().st_size for path in files), 4096)
        self.assertTrue(all(Trace(path.read_text()) for path in files))

    def test_the_log_survives_a_full_disk_and_owns_up(self):
        self.executive("100ms", period="10ms").wait()
        monitor = self.start("tactus-monitor", "--log", self.log, "--json")
        self.eventually(lambda: self.log.exists() and '"end"' in self.log.read_text(), "the first end")
        # Its bookmarks exist now, so the limit strikes only the log.
        self.log.write_text('{"event":"end"}\n' * 10000)
        resource.prlimit(monitor.pid, resource.RLIMIT_FSIZE, (161000, resource.RLIM_INFINITY))
        self.executive("100ms", period="10ms").wait()
        total = len(Trace(self.tactus("tail", "--json", "--no-follow").stdout))
        self.eventually(lambda: monitor.log.read_text().count('"end"') == 2, "the second end")
        self.await_output(monitor, "counted as lost until there is room")
        resource.prlimit(monitor.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        self.executive("1ms").wait()
        total += len(Trace(self.tactus("tail", "--json", "--no-follow").stdout))
        self.eventually(lambda: monitor.log.read_text().count('"end"') == 3, "the third end")
        monitor.terminate()
        monitor.wait()
        records = Trace(self.log.read_text())[10000:]
        self.assertIn("lost", [e["event"] for e in records])
        self.assertEqual(sum(e["count"] if e["event"] == "lost" else 1 for e in records), total)

    @harness.needs("promtool")
    def test_promtool_accepts_the_metrics(self):
        path = self.folder / "tactus.prom"
        self.live(self.write(task(NASTY, on_overrun="kill"), task("idle", None, time_frame="1s")), "300ms", "--inject", f"{NASTY}=forever")
        self.monitor_until_the_end("--metrics", path)
        text = path.read_text()
        subprocess.run(["promtool", "check", "metrics"], input=text.encode(), check=True)
        label = r'''task="</script><img src=x onerror=\"document.title=1\">'\\\n\\x1b[2J%s日本"'''
        self.assertIn(f'tactus_violations_total{{set="set",{label},level="QM",kind="budget_overrun"}} {self.counted_overruns()}\n', text)
        self.assertIn('tactus_up{set="set"} 0\n', text)
        self.assertIn('tactus_deadline_seconds{set="set",task="idle",level="QM"} 1.000000000\n', text)

    def test_the_recorder_keeps_the_jobs_around_a_violation_within_its_limit(self):
        folder = self.folder / "flights"
        folder.mkdir()
        (folder / "notes.txt").write_text("mine")
        (folder / "19990101-old.flight.jsonl").write_text("x" * 16000)
        path = self.write(task("bad", "100ms", "1ms", on_overrun="kill"), task("fast", "4ms", "1ms", load="10us"))
        monitor = self.start("tactus-monitor", "--recordings", folder, "--recordings-size", "16K")
        self.start("tactusd", path, "--inject", "bad@5=forever", "--inject", "bad@6=forever", "--for", "1s").wait()
        self.await_output(monitor, "shows the jobs around")
        [recording] = folder.glob("*.flight.jsonl")
        self.assertLessEqual(recording.stat().st_size, 16384)
        self.assertTrue((folder / "notes.txt").exists())
        trace = Trace(recording.read_text())
        first = min(e["t_ns"] for e in trace if e["event"] in ("budget_overrun", "deadline_miss"))
        self.assertLess(trace.of("job", "fast")[0]["release_ns"], first)
        self.assertGreater(trace.of("job", "fast")[-1]["t_ns"], first)
        self.assertNotIn("warning", self.tactus("report", recording, "-o", self.folder / "out.html").stderr)

    @unittest.skipIf(subprocess.run(["unshare", "-Urm", "true"], capture_output=True).returncode, "no mount namespaces")
    def test_the_journal_gets_fields(self):
        self.live(self.write(task(NASTY, on_overrun="kill", criticality="B")), "300ms", "--inject", f"{NASTY}=forever")
        # A socket of the test's own stands in for journald's, in a namespace of its own.
        (self.folder / "run/systemd/journal").mkdir(parents=True)
        journal = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        journal.bind(str(self.folder / "run/systemd/journal/socket"))
        journal.settimeout(harness.PATIENCE_S)
        programs, self.programs = self.programs, pathlib.Path(shutil.which("unshare")).parent
        self.start("unshare", "-Urm", "sh", "-c", 'mount --bind "$0" /run && exec "$1" --journal', self.folder / "run", programs / "tactus-monitor")
        fields = {}
        while fields.get("TACTUS_EVENT") != "budget_overrun":
            fields = dict(line.split("=", 1) for line in journal.recv(99999).decode().splitlines())
        self.assertEqual([fields[key] for key in ["PRIORITY", "TACTUS_SET", "TACTUS_LEVEL"]], ["4", "set", "B"])
        self.assertEqual(json.loads(fields["TACTUS_JSON"])["task"], NASTY)
        self.assertIn("\\n\\x1b[2J%s日本 #", fields["MESSAGE"])

    def test_a_bad_option_is_refused(self):
        for words in [["--log", "/nowhere/x"], ["--metrics", "/nowhere/x"], ["--recordings", "/nowhere/x"], ["--log-size", "5X"]]:
            monitor = self.start("tactus-monitor", *words)
            self.assertEqual(monitor.wait(), 2)
            self.assertIn(words[0], monitor.log.read_text())


harness.main()
