"""Today's programs repeat the recorded runs, and write at least the release's keys and metrics.

The values differ from run to run, so only names and types are compared.
"""
import collections
import pathlib
import re
import tempfile

import harness
from record import Recorder
from release import built, for_each_release, read_bytes, read_json, read_lines

TYPES = {type(None): "null", bool: "boolean", int: "integer", float: "number", str: "text",
         list: "list", dict: "object"}


def members(value, place=""):
    """Groups all that `value` holds by its place, such as ".tasks[].name"."""
    found = collections.defaultdict(list, {place: [value]})
    inner = []
    if isinstance(value, dict):
        inner = [(member, f"{place}.{key}") for key, member in value.items()]
    elif isinstance(value, list):
        inner = [(member, f"{place}[]") for member in value]
    for member in inner:
        for inner_place, values in members(*member).items():
            found[inner_place] += values
    return found


def types_of(values):
    return {TYPES[type(value)] for value in values}


def keys_in_every(values):
    keys = [set(value) for value in values if isinstance(value, dict)]
    return set.intersection(*keys) if keys else set()


def records(folder, *patterns):
    return [record for pattern in patterns for path in sorted(folder.glob(pattern))
            for record in read_lines(path.with_name(path.name.removesuffix(".xz")))]


def events(folder):
    return records(folder, "traces/*", "tail.jsonl*")


def series(folder):
    """Each series of the metrics, as its name and labels."""
    return set(re.findall(r"^(tactus_\S+) ", read_bytes(folder / "metrics.prom").decode(), re.M))


def metric_types(folder):
    return set(re.findall(r"^# TYPE (.*)", read_bytes(folder / "metrics.prom").decode(), re.M))


@for_each_release
class Output:
    @classmethod
    def cases(cls, release):
        for kind in sorted({record["event"] for record in events(release / "recorded")}):
            yield cls.event_keeps_its_keys, kind
        for command in ["check", "import", "status"]:
            yield cls.json_keeps_its_keys, command

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.then = cls.release / "recorded"
        cls.now = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        with Recorder(harness.BUILD.resolve(), cls.release, cls.now) as recorder:
            recorder.record_output(built(cls.release, "lib{}_plant.so"))

    def assert_same_shape(self, now, then):
        """Every key is still there, is there whenever it used to be, and has no new type."""
        self.assertTrue(then)
        now = members(now)
        for place, old in members(then).items():
            # Whether a list of sentences, or a cure, has any content depends on the host.
            if not place.endswith(("warnings[]", "assumptions[]", ".cure")):
                self.assertEqual(types_of(old) - {"null"} - types_of(now[place]), set(), place)
            self.assertEqual(types_of(now[place]) - types_of(old), set(), place)
            self.assertEqual(keys_in_every(old) - keys_in_every(now[place]), set(), place)

    def event_keeps_its_keys(self, kind):
        self.assert_same_shape(*([record for record in events(folder) if record["event"] == kind]
                                 for folder in [self.now, self.then]))

    def json_keeps_its_keys(self, command):
        def outputs(folder):
            if command == "import":
                return [read_json(path) for path in folder.glob("import/*")]
            return records(folder, f"{command}.json*", f"{command}/*")

        self.assert_same_shape(outputs(self.now), outputs(self.then))

    def test_each_type_of_port_keeps_its_keys(self):
        self.assert_same_shape(*({port["port"]: port for port in records(folder, "port.jsonl")}
                                 for folder in [self.now, self.then]))

    def test_tail_shows_the_same_kinds_of_event(self):
        now, then = ({record["event"] for record in records(folder, "tail.jsonl*")}
                     for folder in [self.now, self.then])
        self.assertEqual(then - now, set())

    def test_tail_and_the_log_add_the_set_and_the_time(self):
        for record in records(self.now, "tail.jsonl", "traces/log*"):
            self.assertIn(record["set"], ["plant", "doomed"])
            self.assertRegex(record["time"], r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d+Z$")

    def doctors(self):
        return [read_json(folder / "doctor.json") for folder in [self.now, self.then]]

    def test_doctor_keeps_its_keys(self):
        """The platform has a test of its own, as it is null where nothing could be measured."""
        now, then = self.doctors()
        self.assertIn("platform", now)
        del then["platform"]
        self.assert_same_shape(now, then)

    def test_doctor_keeps_the_keys_of_its_platform(self):
        now, then = self.doctors()
        [latency] = [check for check in now["checks"] if check["check"] == "latency"]
        if latency["status"] == "skipped":
            self.skipTest(f"{latency['finding']}; is another executive running?")
        self.assert_same_shape(now["platform"], then["platform"])

    def test_doctor_keeps_its_checks(self):
        now, then = ({check["check"] for check in doctor["checks"]} for doctor in self.doctors())
        self.assertEqual(then - now, set())

    def test_metrics_keep_their_names_and_labels(self):
        self.assertTrue(series(self.then))
        self.assertEqual(series(self.then) - series(self.now), set())

    def test_metrics_keep_their_types(self):
        self.assertTrue(metric_types(self.then))
        self.assertEqual(metric_types(self.then) - metric_types(self.now), set())


harness.main()
