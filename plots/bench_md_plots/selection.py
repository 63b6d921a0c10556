"""Picks the rows that belong in one figure."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any

from bench_md_plots.errors import PlotError
from bench_md_plots.results import Result, Row


@dataclass(frozen=True)
class Selection:
    """What the user asked for. A field that is None is chosen from the data."""

    scope: str | None = None
    scenario: str | None = None
    n: int | None = None
    threads: int | None = None
    pattern: str | None = None

    def rows(self, results: list[Result], default_scope: str = "force") -> list[Row]:
        """One scope and scenario, at every size."""
        rows = [row for result in results for row in result.rows]
        if not rows:
            raise PlotError("the results hold no measured benchmark")
        if self.pattern is not None:
            rows = matching(rows, self.pattern)
        for key, wanted in (("scenario", self.scenario), ("n", self.n), ("thread_count", self.threads)):
            if wanted is not None:
                rows = having(rows, key, wanted)
        scopes = [row["scope"] for row in rows]
        rows = having(rows, "scope", self.scope or (default_scope if default_scope in scopes else scopes[0]))
        return having(rows, "scenario", rows[0]["scenario"])

    def one_job(self, results: list[Result], default_scope: str = "force") -> list[Row]:
        """Rows that all did the same work, so that their times can be compared."""
        rows = self.rows(results, default_scope)
        sizes = Counter(row["n"] for row in rows)
        rows = having(rows, "n", max(sizes, key=lambda n: (sizes[n], n)))
        return having(rows, "steps", rows[0]["steps"])


def having(rows: list[Row], key: str, value: Any) -> list[Row]:
    kept = [row for row in rows if row[key] == value]
    if not kept:
        present = ", ".join(dict.fromkeys(str(row[key]) for row in rows))
        raise PlotError(f"no selected result has {key} {value}; there is {present}")
    return kept


def matching(rows: list[Row], pattern: str) -> list[Row]:
    try:
        kept = [row for row in rows if re.search(pattern, row["name"])]
    except re.error as error:
        raise PlotError(f"--filter: {pattern!r} is not a regular expression: {error}") from error
    if not kept:
        raise PlotError(f"--filter: no measured benchmark matches {pattern!r}")
    return kept
