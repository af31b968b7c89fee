"""Numbers that carry their derivative through sums and products."""

from dataclasses import dataclass

from derive.algebra.numbers import ONE, ZERO, Number


@dataclass(frozen=True)
class Dual:
    value: Number
    slope: Number = ZERO

    def __add__(self, other: "Dual") -> "Dual":
        return Dual(self.value + other.value, self.slope + other.slope)

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope)

    def __sub__(self, other: "Dual") -> "Dual":
        return self + -other

    def __mul__(self, other: "Dual") -> "Dual":
        return Dual(self.value * other.value, self.value * other.slope + self.slope * other.value)

    def __pow__(self, exponent: int) -> "Dual":
        return self * self ** (exponent - 1) if exponent else Dual(ONE)
