"""Edges that are given more than once, and the rules that settle their weights, signs and labels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, histogram, namespace, run_starts, sum_by
from ..arrays.blocks import gathered, sorted_with_order
from ..interface.errors import InputError
from .columns import first, value_at
from .weights import fixed_point, narrowed

WEIGHT_RULES = ("min", "max", "sum", "mean", "first", "last")
LABEL_RULES = ("min", "max", "first", "last", "drop")


def check_rule(rule: Any, choices: Sequence[str]) -> None:
    if rule not in ("error", *choices):
        raise InputError(f"duplicates={rule!r} does not fit here; choose from {_listed(('error', *choices))}")


def _listed(rules: Sequence[str]) -> str:
    return ", ".join(map(repr, rules))


class Repeats:
    """Rows grouped by their packed edge. `keys` has each edge once, sorted."""

    def __init__(self, keys: Array, used: Array, name: Callable[[int], str]) -> None:
        """`keys` come from the input rows where `used` is true, and `name` words one for a message."""
        self._xp = xp = namespace(keys)
        keys, order = sorted_with_order(keys)
        starts = run_starts(keys)
        self.keys = keys[starts]
        self._used, self._order, self._starts, self._name = used, order, starts, name
        self._edges = xp.cumsum(starts, dtype=np.int32)
        self._edges -= 1

    def _sorted(self, given: Array) -> Array:
        return gathered(given if len(given) == len(self._order) else given[self._used], self._order)

    def weights(self, given: Array, rule: str) -> Array:
        values = self._sorted(given)
        if rule not in ("sum", "mean") or len(values) == len(self.keys):
            return narrowed(self._pick(values, rule, "weights", WEIGHT_RULES, lambda value: value))
        fixed, scale = fixed_point(values, [self._edges], len(self.keys))
        sums, counts = sum_by(self._edges, fixed, len(self.keys)), histogram(self._edges, len(self.keys))
        if rule == "mean":
            return narrowed(sums / counts / float(scale))
        return sums if scale == 1 else narrowed(sums / float(scale))

    def codes(self, given: Array, rule: str, what: str, names: Sequence[Any]) -> Array:
        """1 + the label's index for each edge, or 0 where the rule drops it."""
        values = self._sorted(given)
        codes = self._pick(values, "first" if rule == "drop" else rule, what, LABEL_RULES, names.__getitem__)
        codes = (codes + 1).astype(np.int32)
        if rule == "drop":
            codes[self._edges[values + 1 != codes[self._edges]]] = 0
        return codes

    def _pick(
        self, values: Array, rule: str, what: str, rules: Sequence[str], show: Callable[[Any], Any]
    ) -> Array:
        xp = self._xp
        if len(values) == len(self.keys):
            return values
        picked = values[self._starts]
        later = xp.flatnonzero(~self._starts)
        edges, values = self._edges[later], values[later]
        if rule == "last":
            final = xp.ones(len(edges), dtype=bool)
            final[:-1] = edges[:-1] != edges[1:]
            picked[edges[final]] = values[final]
        elif rule in ("min", "max"):
            dtype = (
                np.uint64 if values.dtype == np.int64 else values.dtype
            )  # CuPy's atomics; none is negative
            (xp.minimum if rule == "min" else xp.maximum).at(picked.view(dtype), edges, values.view(dtype))
        elif rule != "first" and (row := first(values != picked[edges])) is not None:
            edge = int(edges[row])
            raise InputError(
                f"the edge {self._name(int(self.keys[edge]))} is given with different {what}, "
                f"{show(value_at(picked, edge))!r} and {show(value_at(values, row))!r}; "
                f"pick a rule with duplicates= ({_listed(rules)})"
            )
        return picked
