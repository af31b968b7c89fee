"""How high each state gets, and when."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from derive.errors import InputError
from derive.model import Model
from derive.numeric.settings import Array, Settings
from derive.numeric.simulation import simulate

_EVEN, _EARLY, _CLOSER, _MOST_STEPS = 801, 60, 33, 2_000_000


@dataclass(frozen=True)
class Course:
    """Members of one model up to a time. Without arrays in `values` there is one member."""

    model: Model
    until: float
    settings: Settings
    values: Mapping[str, Array]

    def at(self, times: Array, members: object = slice(None)) -> Array:
        """The states by member, time and state."""
        values = {name: x[members] if x.ndim else x for name, x in self.values.items()}  # type: ignore[call-overload]
        y = simulate(self.model, times, values, **asdict(self.settings)).y
        return y.reshape(-1, *y.shape[-2:])

    @property
    def changes(self) -> list[float]:
        return [float(change.at) for change in self.model.changes if 0 < change.at < self.until]

    def scan(self) -> Array:
        """The times at which to look first. A fixed step has values only at its own steps."""
        if (step := self.settings.step) is None:
            early = self.until * np.geomspace(1e-6, 0.0101, _EARLY)
            times = np.append(np.linspace(0, self.until, _EVEN), early)
        elif self.until / step > _MOST_STEPS:
            raise InputError(f"this would take more than {_MOST_STEPS:,} steps", "step")
        else:
            times = np.append(np.arange(0, self.until * (1 - 1e-12), step), self.until)
        return np.union1d(times, self.changes)


def peaks(course: Course, times: Array, y: Array, states: Sequence[int]) -> tuple[Array, Array]:
    """The sizes and the times, by member and chosen state, from `y` at the times of the scan."""
    y = y[:, :, states]
    place, size = y.argmax(axis=1), y.max(axis=1)
    when, alive = times[place], np.isfinite(size)
    for k in np.unique(place[alive]) if course.settings.step is None else ():
        here = alive & (place == k)
        members, near = np.flatnonzero(here.any(axis=1)), _around(times, k)
        closer = course.at(near, members)[:, :, states].transpose(0, 2, 1)[here[members]]
        size[here], when[here] = _top(near, closer, course.changes)
    # On a plateau the largest value is the integrator's noise, and its time means nothing.
    for end, noise in ((-1, 10 * course.settings.rtol), (0, 1e-14)):
        level = y[:, end] >= size - noise * abs(size)
        size[level], when[level] = y[:, end][level], times[end]
    return size, np.where(np.isfinite(size), when, np.nan)


def _around(times: Array, k: int) -> Array:
    before, after = times[max(k - 1, 0)], times[min(k + 1, len(times) - 1)]
    return np.union1d(np.linspace(before, times[k], _CLOSER), np.linspace(times[k], after, _CLOSER))


def _top(times: Array, curves: Array, kinks: Sequence[float]) -> tuple[Array, Array]:
    """The vertex of the parabola through each curve's highest point and its neighbours."""
    best, rows = curves.argmax(axis=1), np.arange(len(curves))
    k = np.clip(best, 1, len(times) - 2)
    left, right = times[k - 1] - times[k], times[k + 1] - times[k]
    rise = (curves[rows, k - 1] - curves[rows, k]) / left
    fall = (curves[rows, k + 1] - curves[rows, k]) / right
    bend = (fall - rise) / (right - left)
    smooth = (k == best) & (bend < 0) & ~np.isin(times[k], kinks)
    slope = rise - bend * left
    shift = np.divide(-slope, 2 * bend, out=np.zeros(len(rows)), where=smooth)
    return curves[rows, best] + slope * shift / 2, times[best] + shift
