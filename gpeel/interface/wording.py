"""Counts in words."""

_PLURALS = {"butterfly": "butterflies", "leaf": "leaves"}


def plural(noun: str) -> str:
    return _PLURALS.get(noun, f"{noun}s")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else plural(noun)}"
