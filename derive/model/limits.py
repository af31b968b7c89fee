"""Limits on input. Each is far above any published model, and is checked before any algebra."""

FILE_BYTES = 2_000_000
STATES = 500
NAME_LENGTH = 64
# Names, numbers and signs in one formula.
TOKENS = 20_000
# Brackets, calls and powers inside one another.
NESTING = 40
# Of one power, or the product of the exponents of powers inside one another.
EXPONENT = 100
# Of a numerator or a denominator. It also keeps every number within the range of a float.
DIGITS = 300
# Of the equations with their definitions written out: nodes in all, and levels of one tree.
WRITTEN_OUT_SIZE = 500_000
WRITTEN_OUT_DEPTH = 100
