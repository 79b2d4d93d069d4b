"""Groups from one run to the next: an id that depends on the members alone, and what has changed."""

from __future__ import annotations

import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from hashlib import blake2b
from typing import Any

import numpy as np

from ..arrays import Frame
from ..arrays.frames import to_pandas
from ..graphs.tables.notes import option
from ..interface.errors import InputError
from ..io.formats.members import read_members

_CHANGES = {1: "grown", -1: "shrunk", 0: "changed"}
Members = frozenset[tuple[str, str]]  # each one's side, if it has one, and its label as it prints


def members_by_rank(frame: Frame) -> dict[int, Members]:
    """Of what `to_frame` gives."""
    frame, groups = to_pandas(frame), defaultdict[int, list[Any]](list)
    sides = frame["side"].tolist() if "side" in frame else [""] * len(frame)
    for rank, side, node in zip(frame["rank"].tolist(), sides, frame["node"].tolist(), strict=True):
        groups[int(rank)].append((str(side), str(node)))
    return {rank: frozenset(members) for rank, members in groups.items()}


def group_id(members: Members) -> str:
    """It starts with a letter, so that no spreadsheet takes it for a number."""
    return "g" + blake2b(json.dumps(sorted(members)).encode(), digest_size=6).hexdigest()


def earlier_members(earlier: Any) -> dict[int, Members]:
    """From a frame of members, or a file that -o or --json wrote."""
    frame = read_members(earlier) if isinstance(earlier, str | os.PathLike) else earlier
    try:
        return members_by_rank(frame)
    except (KeyError, TypeError, ValueError, IndexError):
        raise InputError(
            f"{option('since')} takes the members of earlier groups, with their rank and node; "
            "give what to_frame(), -o or --json gave"
        ) from None


def changes(now: dict[int, Members], before: dict[int, Members]) -> list[dict[str, Any]]:
    """A row for each of today's groups, and then for each earlier one that none of them follows.

    A group follows the earlier one with which it shares most accounts, if that is over half of either's.
    """
    holders, rows, followed = defaultdict[Any, list[int]](list), list[dict[str, Any]](), set[int]()
    for rank, members in before.items():
        for member in _accounts(members):
            holders[member].append(rank)
    for rank, members in now.items():
        own = _accounts(members)
        shared = Counter(old for member in own for old in holders.get(member, ()))
        near = [
            old for old, count in shared.items() if 2 * count > min(len(own), len(_accounts(before[old])))
        ]
        followed.update(near)
        best = max(
            near,
            key=lambda old: (len(members & before[old]) / len(members | before[old]), -old),
            default=None,
        )
        old = frozenset() if best is None else before[best]
        status = (
            "new"
            if best is None
            else "same"
            if old == members
            else _CHANGES[np.sign(len(members) - len(old))]
        )
        rows.append(_row(rank, members, status, old))
    return rows + [_row(None, frozenset(), "gone", before[old]) for old in sorted(before.keys() - followed)]


def _accounts(members: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    return [member for member in members if member[0] != "right"]


def _row(rank: int | None, members: Members, status: str, old: Members) -> dict[str, Any]:
    ids = {"id": group_id(members) if members else None, "earlier": group_id(old) if old else None}
    return {"rank": rank, "status": status, **ids, "joined": len(members - old), "lost": len(old - members)}
