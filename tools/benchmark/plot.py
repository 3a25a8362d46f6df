"""Draws, for each contender, the share of its samples that are later than a time. Both scales are logarithmic."""
import math
import pathlib

COLOURS = ["#777777", "#009e73", "#0072b2", "#d55e00"]
LEFT, RIGHT, HIGH, LOW = 70, 610, 20, 300
DECADES_ACROSS, DECADES_DOWN = 5, 4


def x_of(ns: float) -> float:
    return round(LEFT + (RIGHT - LEFT) * min(max(math.log10(max(ns, 1)) - 2, 0), DECADES_ACROSS) / DECADES_ACROSS, 1)


def y_of(share: float) -> float:
    return round(HIGH + (LOW - HIGH) * min(-math.log10(share), DECADES_DOWN) / DECADES_DOWN, 1)


def write(path: pathlib.Path, contenders: dict[str, list[float]]) -> None:
    parts = ['<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 350" font-family="sans-serif" font-size="13">',
             '<rect width="640" height="350" fill="#fff"/>',
             f'<text x="{(LEFT + RIGHT) / 2}" y="{LOW + 40}" text-anchor="middle">release to start</text>',
             f'<text transform="translate(14 {(HIGH + LOW) / 2}) rotate(-90)" text-anchor="middle">jobs that start later</text>']
    for power, label in enumerate(["0.1 us", "1 us", "10 us", "100 us", "1 ms", "10 ms"], 2):
        parts.append(f'<path d="M{x_of(10 ** power)} {HIGH}V{LOW}" stroke="#ddd"/>'
                     f'<text x="{x_of(10 ** power)}" y="{LOW + 18}" text-anchor="middle">{label}</text>')
    for share in (10.0 ** -power for power in range(DECADES_DOWN + 1)):
        parts.append(f'<path d="M{LEFT} {y_of(share)}H{RIGHT}" stroke="#ddd"/>'
                     f'<text x="{LEFT - 6}" y="{y_of(share) + 4}" text-anchor="end">{share * 100:g}%</text>')
    for row, ((name, samples), colour) in enumerate(zip(contenders.items(), COLOURS)):
        ordered = sorted(samples)
        points = dict.fromkeys(f"{x_of(ns):.0f},{y_of(1 - i / len(ordered)):.0f}" for i, ns in enumerate(ordered))
        parts.append(f'<polyline points="{" ".join(points)}" fill="none" stroke="{colour}" stroke-width="2"/>'
                     f'<path d="M80 {225 + 20 * row}h24" stroke="{colour}" stroke-width="2"/>'
                     f'<text x="110" y="{229 + 20 * row}">{name.replace("`", "")}</text>')
    path.write_text("\n".join([*parts, "</svg>\n"]))
