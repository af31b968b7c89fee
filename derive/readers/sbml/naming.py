"""Gives each SBML id a name. It is the id itself unless that would be misread."""

from collections import Counter
from collections.abc import Collection, Mapping
from string import ascii_lowercase

from derive.model import limits
from derive.model.names import canonical

# Leaves room for the endings that tell names apart.
_STEM = limits.NAME_LENGTH - 14


def names_for(ids: Mapping[str, str], reserved: Collection[str]) -> dict[str, str]:
    """A distinct name for each key of `ids`, which holds the name that it asks for.

    Where two ids are one name, both change, so that a value for one cannot reach the other.

    >>> names_for({"a": "k1", "b": "k_1", "c": "_x", "d": "t", "e": "S"}, ["t"])
    {'a': 'k1_a', 'b': 'k_1_b', 'c': 'x_x', 'd': 't_a', 'e': 'S'}
    """
    counts = Counter(map(canonical, [*ids.values(), *reserved]))
    taken, seen, names = set(counts), Counter[str](), {}
    for key, name in ids.items():
        form = canonical(name)
        if counts[form] > 1 or name[0] == "_" or len(name) > limits.NAME_LENGTH:
            stem = ("x" + name if name[0] == "_" else name)[:_STEM]
            name = stem
            while canonical(name) in taken:
                turns, letter = divmod(seen[canonical(stem)], 26)
                name = f"{stem}_{ascii_lowercase[letter]}{turns or ''}"
                seen[canonical(stem)] += 1
            taken.add(canonical(name))
        names[key] = name
    return names
