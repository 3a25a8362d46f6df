"""Generates seeded task sets that are hard to prove, as a job nears the shortest period."""
import decimal
import random
import re

Task = dict[str, str]

# In microseconds. The periods of engine controllers (Kramer, Ziegenbein and Hamann, 2015).
AUTOMOTIVE = [1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000, 200_000, 1_000_000]
TIME_FRAMES = [2_000, 5_000, 10_000, 20_000, 50_000, 100_000]
# 400, 333, 120, 60 and 30 Hz.
ODD_PERIODS = [2_500, 3_003, 8_333, 16_667, 33_333]
UNITS_NS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9}


def nanoseconds(text):
    number, unit = re.fullmatch(r"([\d.]+) ?(\w+)", text).groups()
    return int(decimal.Decimal(number) * UNITS_NS[unit])


def cut_into_pipelines(tasks):
    """Each task becomes three steps of unequal length, with the last step first in the file."""
    steps = []
    for task in tasks:
        whole = nanoseconds(task["budget"])
        for number, part in enumerate([whole // 6, whole // 2, whole - whole // 6 - whole // 2]):
            steps.append({**task, "name": f"{task['name']}_{number}", "budget": f"{part}ns",
                          "after": [f"{task['name']}_{number - 1}"] if number else []})
    return steps[::-1]


def split_load(dice: random.Random, load: float, limits: list[float]) -> list[float] | None:
    """Random shares that add up to the load. What a share has over its limit goes to the others."""
    weights = [dice.expovariate(1) for _ in limits]
    if sum(limits) < load:
        return None
    shares = [0.0] * len(limits)
    left = sum(weights)
    for i in sorted(range(len(limits)), key=lambda i: limits[i] / weights[i]):
        shares[i] = min(limits[i], load * weights[i] / left)
        load -= shares[i]
        left -= weights[i]
    return shares


def generate(seed: int, sporadic: bool) -> list[Task]:
    """8 to 40 tasks at a load of 0.3 to 0.9. One to three are sporadic, or else have odd rates."""
    dice = random.Random(seed)
    count, special = dice.randint(8, 40), dice.randint(1, 3)
    load, longest = dice.uniform(0.3, 0.9), dice.uniform(0.5, 1.5)
    while True:
        choices = AUTOMOTIVE[dice.randint(0, 3):]
        periods = [dice.choice(TIME_FRAMES if sporadic else ODD_PERIODS) for _ in range(special)]
        periods += [dice.choice(choices) for _ in range(count - special)]
        longest_us = int(longest * min(periods))
        shares = split_load(dice, load, [min(longest_us / period, 1) for period in periods])
        budgets = [max(round(share * period), 1) for share, period in zip(shares or [], periods)]
        if budgets and max(budgets) == longest_us:
            break
    return [{"name": f"t{i}", "time_frame" if sporadic and i < special else "period": f"{period}us",
             "budget": f"{budget}us"} for i, (period, budget) in enumerate(zip(periods, budgets))]
