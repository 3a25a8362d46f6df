"""Holds the C sources to the structure that docs/architecture.md describes.

Usage: layers.py BUILD_FOLDER, from the top of the project. tools/lint runs it.
Includes are read from the sources, and calls and variables from the object files.
"""
import graphlib
import json
import re
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

MOST_SOURCES_IN_FOLDER = 18

# Each layer, and those directly below it. It may use them, and all that they may use.
LAYERS: dict[str, list[str]] = {
    "config/base": [],
    "config": ["config/base"],
    "config/import": ["config"],
    "executive/include": [],
    "executive/sched": ["config"],
    "executive/proof": ["executive/sched"],
    "executive/sim": ["executive/proof"],
    "executive/channel": ["executive/sched", "executive/include"],
    "executive/host": ["executive/channel"],
    "executive/task": ["executive/host", "executive/proof"],
    "executive/partition": ["executive/task"],
    "executive/partition/process": ["executive/partition"],
    "executive/core": ["executive/partition"],
    "executive/run": ["executive/core"],
    "executive/daemon": ["executive/run"],
    "monitor": ["executive/channel"],
    "tools": ["config/import", "executive/daemon", "executive/sim", "monitor"],
}

# What may print and exit: the tops of programs, and code that only commands run.
PROGRAM_TOPS = ("config/base/options.c", "config/base/program.c", "config/import/",
                "config/set_options.c", "executive/daemon/", "executive/partition/process/",
                "monitor/", "tools/")
PRINTS_OR_EXITS = {"exit", "_exit", "_Exit", "abort", "err", "errx", "warn", "warnx", "perror",
                   "printf", "vprintf", "puts", "putchar", "stdout", "stderr"}

# Headers that declare what several sources define: the rows of a table, or the public API.
SHARED_HEADERS = ("config/import/draft.h", "executive/include/tactus.h", "monitor/outputs/output.h",
                  "tools/cli/command.h", "tools/cli/doctor/doctor.h")

# The benchmarks, and the task that `tactus new` writes out.
NOT_THE_PRODUCT = ("tools/benchmark/", "tools/cli/new/task.c")

# Sources define these for the C library, the sanitizers and the tasks to call.
ENTRY_POINTS = {"main", "__lsan_is_turned_off", "_exit", "_Exit"}

# They define functions of the C library, so a call of one of those is no call of these files.
INTERPOSERS = ("executive/core/interpose/", "tools/cli/desk/interpose.c")

# The executive's only static variables. None of them belongs to a CPU or a run.
PROCESS_WIDE = {
    "executive/channel/mapping.c": "a reader's mappings, for its handler of SIGBUS",
    "executive/core/interpose/exits.c": "what ends the run, for a library's own thread",
    "executive/core/interpose/handlers.c": "the process's signal handlers",
    "executive/core/interpose/initialisers.c": "the C library's functions, once looked up",
    "executive/core/interpose/locks.c": "the same",
    "executive/core/interpose/throws.c": "the same",
    "executive/daemon/ending.c": "how the process is to end",
    "executive/daemon/main.c": "what must last until the process ends",
    "executive/daemon/process_signals.c": "whom the process's signals are for",
    "executive/partition/process/exit_report.c": "where a dying process leaves its last words",
    "executive/partition/process/main.c": "what must last until the process ends",
    "executive/task/api.c": "whom tactus.h serves on a library's own thread",
    "executive/task/code/code_map.c": "the code that is mapped into the process",
    "executive/task/code/library_file.c": "the files that this code came from",
}

WIDE_ATOMIC = r"_Atomic[ (](unsigned )?(u?int64_t|long|double)|atomic_u?l?long"


@dataclass
class Source:
    path: str
    exports: set[str] = field(default_factory=set)
    needs: set[str] = field(default_factory=set)
    variables: set[str] = field(default_factory=set)


def layer_of(path: str) -> str | None:
    return next((str(folder) for folder in Path(path).parents if str(folder) in LAYERS), None)


def usable_from(layer: str) -> set[str]:
    return {layer}.union(*map(usable_from, LAYERS[layer]))


def read_object(path: str, compiled: Path) -> Source:
    source = Source(path)
    table = subprocess.run(["nm", "--format=sysv", str(compiled)], check=True,
                           capture_output=True, text=True).stdout
    for line in table.splitlines():
        if line.count("|") != 6:
            continue
        name, _, kind, _, _, _, section = (column.strip() for column in line.split("|"))
        if kind == "U":
            source.needs.add(name)
        elif kind.isupper():
            source.exports.add(name)
        if re.match(r"\.bss|\.data(?!\.rel\.ro)", section):
            source.variables.add(name)
    if path.startswith(INTERPOSERS):
        source.exports = {name for name in source.exports if name.startswith(Path(path).stem)}
    return source


def read_sources(build: Path) -> list[Source]:
    sources = {}
    for unit in json.loads((build / "compile_commands.json").read_text()):
        file, compiled = (build / unit["file"]).resolve(), build / unit["output"]
        if not file.is_relative_to(Path.cwd()) or unit["output"].startswith("tests/"):
            continue
        path = str(file.relative_to(Path.cwd()))
        if layer_of(path) and not path.startswith(NOT_THE_PRODUCT):
            sources[path] = read_object(path, compiled)
    return list(sources.values())


def calls_between(sources: list[Source]) -> dict[str, set[str]]:
    owners = {name: source.path for source in sources
              for name in source.exports - ENTRY_POINTS}
    return {source.path: {owners[name] for name in source.needs if name in owners}
            for source in sources}


def includes_of(path: Path) -> set[str]:
    return set(re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE))


def check_layers(uses: dict[str, set[str]], verb: str) -> Iterator[str]:
    for user, used_files in uses.items():
        layer = layer_of(user)
        for used in sorted(used_files):
            if layer and layer_of(used) and layer_of(used) not in usable_from(layer):
                yield (f"{user} {verb} {used}, which is not below it; move what they share "
                       "down, or take a callback")


def check_circles(uses: dict[str, set[str]], verb: str) -> Iterator[str]:
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as circle:
        yield f" {verb} ".join(reversed(circle.args[1])) + "; break this circle"


def check_header(source: Source) -> Iterator[str]:
    own = Path(source.path).with_suffix(".h")
    headers = [header for header in (own, *map(Path, SHARED_HEADERS)) if header.exists()]
    declared = {word for header in headers for word in re.findall(r"\w+", header.read_text())}
    for name in sorted(source.exports - declared - ENTRY_POINTS):
        yield f"{source.path} defines {name}; declare it in {own}, or make it static"


def check_silence(source: Source, printers: set[str]) -> Iterator[str]:
    if not source.path.startswith(PROGRAM_TOPS):
        for name in sorted(source.needs & printers):
            yield (f"{source.path} uses {name}, which prints or exits; return a status, and hand "
                   "the words to a struct messages")


def check_variables(source: Source) -> Iterator[str]:
    if source.path.startswith("executive/") and source.path not in PROCESS_WIDE:
        for name in sorted(source.variables):
            yield (f"{source.path} keeps {name} for the whole process; make it const, or a member "
                   "of the object that it belongs to")


def check_atomics(path: str) -> Iterator[str]:
    if re.search(WIDE_ATOMIC, Path(path).read_text()):
        yield f"{path} has a 64-bit atomic, which ARMv6 lacks; use 32 bits, or a struct latch"


def check_folders(sources: list[Source]) -> Iterator[str]:
    for folder, count in Counter(Path(source.path).parent for source in sources).items():
        if count > MOST_SOURCES_IN_FOLDER:
            yield f"{folder} holds {count} sources; keep to {MOST_SOURCES_IN_FOLDER}"


def find_faults(build: Path) -> Iterator[str]:
    sources = read_sources(build)
    calls = calls_between(sources)
    includes = {str(path): includes_of(path) for top in ("config", "executive", "monitor", "tools")
                for path in sorted(Path(top).rglob("*.[ch]"))}
    printers = PRINTS_OR_EXITS.union(
        *(source.exports for source in sources if source.path.startswith(PROGRAM_TOPS)))
    for source in includes:
        if not layer_of(source):
            yield f"{source} is in no layer; add its folder to LAYERS in tools/layers.py"
        yield from check_atomics(source)
    for uses, verb in (includes, "includes"), (calls, "calls"):
        yield from check_layers(uses, verb)
        yield from check_circles(uses, verb)
    for unit in sources:
        yield from check_header(unit)
        yield from check_silence(unit, printers)
        yield from check_variables(unit)
    yield from check_folders(sources)


def main() -> int:
    faults = list(find_faults(Path(sys.argv[1])))
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
