"""The failure that users are meant to read."""

import difflib
from collections.abc import Iterable


class PlotError(Exception):
    """Bad input or usage."""


class NothingToDraw(PlotError):
    """The results are sound, but lack what this figure needs."""


def unknown_name(kind: str, name: str, valid: Iterable[str]) -> PlotError:
    choices = list(dict.fromkeys(valid))
    nearest = difflib.get_close_matches(name, choices, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(choices)}"
    return PlotError(f"unknown {kind} {name!r}; {hint}")
