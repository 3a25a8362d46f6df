"""`tactus report` reads the traces, monitor logs and flight recordings of a release whole."""
import collections
import json

import harness
from release import for_each_release, read_bytes, read_lines

# A report draws none of these. The last four are the monitor's own remarks.
NOT_DRAWN = {"begin", "end", "died", "hung", "resumed", "storm"}
EVERY_KIND = NOT_DRAWN | {
    "reload", "job", "budget_overrun", "lock_overrun", "arrival_violation", "activation_limit",
    "deadline_miss", "crash", "restart", "disabled", "shutdown", "stuck", "log", "lost"}


def trace_names(release):
    return sorted(path.name.split(".")[0] for path in (release / "recorded/traces").iterdir())


def nanoseconds(microseconds):
    return round(microseconds * 1000)


def is_incident(record):
    if record["event"] == "job":
        return record["outcome"] in ("killed", "crashed")
    return record["event"] not in NOT_DRAWN


def names_in(record):
    """The parts of a record that a sentence about it must repeat."""
    keys = ["task", "text", "resource", "function", "library", "partition", "reason"]
    found = [record.get(key) for key in keys] + [record.get("cause", {}).get("task")]
    # A sentence spells this one "the interrupt lock".
    return [name for name in found if name and name != "interrupt_lock"]


@for_each_release
class Traces:
    @classmethod
    def cases(cls, release):
        for name in trace_names(release):
            trace = read_lines(release / f"recorded/traces/{name}.jsonl")
            yield cls.page_has_every_task, name
            if trace.of("job"):
                yield cls.every_job_is_read, name
                yield cls.every_incident_is_read, name
                yield cls.incidents_keep_their_details, name

    def report(self, name, option):
        """Returns the trace, and its report. A warning would mean that some was left out."""
        path = self.release / f"recorded/traces/{name}.jsonl"
        (self.folder / "trace.jsonl").write_bytes(read_bytes(path))
        done = self.tactus("report", self.folder / "trace.jsonl", option, "-")
        self.assertEqual(done.stderr, "")
        return read_lines(path), done.stdout

    def drawn(self, name):
        trace, text = self.report(name, "--perfetto")
        return trace, json.loads(text)["traceEvents"]

    def sentences(self, drawn):
        """Maps a kind and a time to the sentences about such incidents."""
        found = collections.defaultdict(list)
        for event in drawn:
            if "text" in event.get("args", {}):
                found[event["name"], nanoseconds(event["ts"])].append(event["args"]["text"])
        return found

    def page_has_every_task(self, name):
        trace, page = self.report(name, "--output")
        for record in trace.of("begin") + trace.of("reload"):
            for task in record["tasks"]:
                self.assertIn(json.dumps(task["name"]), page)

    def every_job_is_read(self, name):
        trace, drawn = self.drawn(name)
        keys = ["job", "release_ns", "cpu_ns", "outcome"]
        self.assertCountEqual(
            [(e["name"], nanoseconds(e["ts"]), nanoseconds(e["dur"]), *map(e["args"].get, keys))
             for e in drawn if "outcome" in e.get("args", {})],
            [(e["task"], e["start_ns"], e["end_ns"] - e["start_ns"], *map(e.get, keys))
             for e in trace.of("job") if e["outcome"] != "dropped"])

    def every_incident_is_read(self, name):
        trace, drawn = self.drawn(name)
        self.assertEqual(
            {key: len(found) for key, found in self.sentences(drawn).items()
             if key[0] not in NOT_DRAWN},
            collections.Counter((e["event"], e["t_ns"]) for e in trace if is_incident(e)))

    def incidents_keep_their_details(self, name):
        trace, drawn = self.drawn(name)
        sentences = self.sentences(drawn)
        for record in filter(is_incident, trace):
            for part in names_in(record):
                self.assertIn(part, "\n".join(sentences[record["event"], record["t_ns"]]), record)

    def test_the_traces_have_every_kind_of_event(self):
        kinds = {record["event"] for name in trace_names(self.release)
                 for record in read_lines(self.release / f"recorded/traces/{name}.jsonl")}
        self.assertEqual(EVERY_KIND - kinds, set())


harness.main()
