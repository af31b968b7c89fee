"""Finds room for the arrows between placed boxes, and for their labels.

A point is a complex number, and a line is an array of points a short way apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Line = NDArray[np.complex128]
STUB, _GAP, _CLEAR = 14.0, 2.0, 3.0
_BENDS = (0, 9, -9, 24, -24, 32, -32, 44, -44, 58, -58)
# Where a short arrow stands, the best first: from above or the left, and out below.
_ENTRIES = (-1, 1j, -1 + 1j, 1 + 1j, -1 - 1j, -1j, 1 - 1j, 1)
_EXITS = (-1j, 1, 1j, 1 - 1j, -1 - 1j, 1 + 1j, -1 + 1j, -1)


class Box(NamedTuple):
    """`half` holds half the width and half the height."""

    centre: complex
    half: complex

    def covers(self, line: Line, margin: float) -> NDArray[np.bool_]:
        away, half = line - self.centre, self.half
        return (abs(away.real) < half.real + margin) & (abs(away.imag) < half.imag + margin)

    def meets(self, other: "Box", margin: float) -> bool:
        away, half = other.centre - self.centre, self.half + other.half
        return abs(away.real) < half.real + margin and abs(away.imag) < half.imag + margin


class Wish(NamedTuple):
    """An arrow between boxes, or from or to the outside, with half the size of its label."""

    source: int | None
    target: int | None
    half: complex


@dataclass
class Scene:
    """`lines` and `labels` go by the number of the wish."""

    boxes: Sequence[Box]
    lines: dict[int, Line] = field(default_factory=dict)
    labels: dict[int, Box] = field(default_factory=dict)

    def bounds(self) -> tuple[complex, complex]:
        boxes = (*self.boxes, *self.labels.values())
        corners = [box.centre + side * box.half for box in boxes for side in (-1, 1)]
        points = np.concatenate([corners, *self.lines.values()])
        x, y = points.real, points.imag
        return complex(x.min(), y.min()), complex(x.max(), y.max())

    def fits(self, label: Box, own: int) -> bool:
        """The label of a short arrow, which is not drawn yet, keeps further from other things."""
        clear = _CLEAR if own in self.lines else 1.7 * _CLEAR
        return not (
            any(label.meets(box, clear) for box in self.boxes)
            or any(label.meets(box, 1.7 * _CLEAR) for box in self.labels.values())
            or any(
                label.covers(line, 1 if k == own else clear).any() for k, line in self.lines.items()
            )
        )

    def blocked(self, line: Line, ends: Sequence[int | None]) -> bool:
        others = (box for k, box in enumerate(self.boxes) if k not in ends)
        return any(box.covers(line, _CLEAR).any() for box in (*others, *self.labels.values()))

    def contact(self, line: Line) -> int:
        """How much of a line runs close to the others."""
        if not self.lines:
            return 0
        others = np.concatenate(list(self.lines.values()))[::2]
        return int((abs(line[:, None] - others).min(axis=1) < 3.5).sum())


def route(boxes: Sequence[Box], wishes: Sequence[Wish]) -> Scene | None:
    """None if something finds no room. What failed goes first in the next try."""
    bare, ends = Scene(boxes), [(wish.source, wish.target) for wish in wishes]
    inner = {k: (a, b) for k, (a, b) in enumerate(ends) if a is not None and b is not None}
    for k in sorted(
        inner, key=lambda k: abs(boxes[inner[k][0]].centre - boxes[inner[k][1]].centre)
    ):
        twins = sum({*pair} == {*inner[k]} for pair in inner.values()) > 1
        if (line := _way(bare, *inner[k], twins)) is None:
            return None
        bare.lines[k] = line
    order = sorted(range(len(wishes)), key=lambda k: (k not in inner, wishes[k].source is not None))
    for _ in range(8):
        scene = Scene(boxes, dict(bare.lines))
        failed = next((k for k in order if not _settle(scene, k, wishes[k])), None)
        if failed is None:
            return scene
        order.sort(key=lambda k: k != failed)
    return None


def _way(scene: Scene, source: int, target: int, twins: bool) -> Line | None:
    a, b = scene.boxes[source], scene.boxes[target]
    length = abs(b.centre - a.centre)
    left, t = 1j * (b.centre - a.centre) / length, np.linspace(0, 1, int(length))
    found = []
    for bend in _BENDS[twins:]:
        # The slight bend is for two arrows side by side. Any other is an arc.
        lift = 4 * np.sign(bend) if abs(bend) < 10 else bend * (1 - abs(2 * t - 1) ** 3)
        along = t if abs(bend) < 10 else (t + t * t * (3 - 2 * t)) / 2
        line = a.centre + (b.centre - a.centre) * along + left * lift
        line = line[~(a.covers(line, 0.3) | b.covers(line, 0.8))]
        if len(line) > 10 and not scene.blocked(line, (source, target)):
            below = (bend * left).imag < 0
            found.append((abs(bend) / 5 + 0.5 * below * (not twins) + scene.contact(line), line))
            if found[-1][0] < 2:
                break
    return min(found, key=lambda way: way[0])[1] if found else None


def _settle(scene: Scene, k: int, wish: Wish) -> bool:
    """Adds a label, and with it the arrow if that is a short one."""
    if k in scene.lines:
        label = next((b for b in _beside(scene.lines[k], wish.half) if scene.fits(b, k)), None)
        if label is not None:
            scene.labels[k] = label
        return label is not None
    for line, label in _stubs(scene, wish):
        free = not scene.blocked(line, wish[:2]) and not scene.contact(line)
        if free and scene.fits(label, k):
            scene.lines[k], scene.labels[k] = line, label
            return True
    return False


def _beside(line: Line, half: complex) -> Iterator[Box]:
    for share in (0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74):
        k = int(share * (len(line) - 1))
        normal = 1j * (line[k + 1] - line[k - 1]) / abs(line[k + 1] - line[k - 1])
        reach = abs(normal.real) * half.real + abs(normal.imag) * half.imag + _GAP
        sides = sorted((normal, -normal), key=lambda n: (-round(n.imag, 3), -n.real))
        yield from (Box(line[k] + side * reach, half) for side in sides)


def _stubs(scene: Scene, wish: Wish) -> Iterator[tuple[Line, Box]]:
    entry = wish.source is None
    box = scene.boxes[next(end for end in wish[:2] if end is not None)]
    first = box.centre.real == min(other.centre.real for other in scene.boxes)
    for way in map(complex, _ENTRIES[not first :] if entry else _EXITS):
        start = box.centre + complex(way.real * box.half.real, way.imag * box.half.imag)
        line = start + way / abs(way) * np.linspace(0.8 * entry, STUB, 12, dtype=np.complex128)
        x, y = way.real * (wish.half.real + _GAP), way.imag * (wish.half.imag + _GAP)
        for offset in (complex(x, y / 2), 1j * y) if x and y else (complex(x, y),):
            yield line[::-1] if entry else line, Box(line[-1] + offset, wish.half)
