"""What the release tests share: the folders of fixtures, and ways to compare with them."""
import json
import lzma
import pathlib
import re
import sys

import harness

HERE = pathlib.Path(__file__).resolve().parent
RELEASES = sorted(header.parents[1] for header in HERE.glob("*/include/tactus.h"))


def for_each_release(tests):
    """Makes one test case of the class `tests` per release. `self.release` is its folder.

    If the class has a method `cases(release)`, each (method, argument) that it yields becomes
    a test of its own.
    """
    for folder in RELEASES:
        members = {"release": folder, "__module__": tests.__module__}
        for method, argument in getattr(tests, "cases", lambda _: [])(folder):
            name = re.sub(r"\W+", "_", f"test_{method.__name__}_{argument}")
            assert name not in members, name
            members[name] = lambda self, method=method, argument=argument: method(self, argument)
        name = f"{tests.__name__}_{folder.name.replace('.', '_')}"
        setattr(sys.modules[tests.__module__], name, type(name, (tests, harness.Case), members))
    return tests


def built(release, name):
    """The path of something that meson.build makes from a release's C files."""
    return harness.BUILD / "tests/release" / name.format(release.name.replace(".", "_"))


def read_bytes(path):
    """Also finds a file that is stored compressed."""
    packed = path.with_name(path.name + ".xz")
    return lzma.decompress(packed.read_bytes()) if packed.exists() else path.read_bytes()


def read_json(path):
    return json.loads(read_bytes(path))


def read_lines(path):
    return harness.Trace(read_bytes(path).decode())


def restore_runtime_folder(release, folder):
    """Puts back the files that the recorded run left in its runtime folder."""
    for name in ["plant.channel", "plant.ports"]:
        (folder / name).write_bytes(read_bytes(release / "recorded/state" / name))


def cut_to(now, then):
    """Returns `now` without the keys that `then` lacks, as later releases may add keys."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: cut_to(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [cut_to(*pair) for pair in zip(now, then)]
    return now


def assert_keeps(case, now, then):
    """Asserts that `now` has every key and value of `then`."""
    case.assertEqual(cut_to(now, then), then)
