"""Turns the samples of rt-guest into Markdown, and exits with 1 where a figure misses its limit."""
import math
import re
import sys
from pathlib import Path

MOST_LATENCY_RATIO = 1.3
MOST_EXCESS_NS = 30_000
BUDGET_NS = 1_000_000  # as in rt-guest
LEAST_SAMPLES = 150


def sections_of(text: str) -> dict[str, str]:
    parts = re.split(r"^== (.*)\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2]))


def samples_of(sections: dict[str, str], name: str, less_ns: int = 0) -> list[int]:
    text = sections.get(name, "")
    samples = sorted(int(line) - less_ns for line in text.splitlines() if line.isdigit())
    if len(samples) < LEAST_SAMPLES:
        sys.exit(f"{name} gave only {len(samples)} samples; see the console too:\n{text}")
    return samples


def quantile(samples: list[int], share: float) -> int:
    return samples[math.ceil(len(samples) * share) - 1]


def print_row(title: str, samples: list[int]) -> None:
    figures = " | ".join(f"{quantile(samples, share) / 1000:.1f}" for share in (0.5, 0.99, 1))
    print(f"| {title} | {figures} |")


def main(path: Path) -> int:
    sections = sections_of(path.read_text())
    peer, latency = samples_of(sections, "wake-up"), samples_of(sections, "latency")
    loop = samples_of(sections, "loop_for_ever", BUDGET_NS)
    in_malloc = samples_of(sections, "allocate_for_ever", BUDGET_NS)
    ratio = quantile(latency, 0.5) / quantile(peer, 0.5)
    excess_ns = quantile(loop, 0.5)

    print("Linux", sections["kernel"].strip())
    print(*(line for line in sections["latency"].splitlines() if "sleeps on" in line))
    print("\n| in us of instruction time | median | p99 | max |\n|---|---|---|---|")
    print_row("`clock_nanosleep`'s wake-up", peer)
    print_row("tactus, from release to start", latency)
    print_row("from a runaway's budget to the next job's start", loop)
    print_row("the same, with the runaway inside `malloc`", in_malloc)
    print(f"\nRelease to start takes {ratio:.2f} times the wake-up; the limit is "
          f"{MOST_LATENCY_RATIO}.\nA runaway is over {excess_ns / 1000:.1f} us after its budget; "
          f"the limit is {MOST_EXCESS_NS // 1000} us.")
    return 0 if ratio <= MOST_LATENCY_RATIO and excess_ns <= MOST_EXCESS_NS else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
