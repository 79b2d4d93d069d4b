"""Motifs as data: a triangle or 4-clique with directions, edge labels and node labels, and its symmetries."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import combinations, permutations
from typing import Any, TypeAlias

import numpy as np

from ..interface.errors import InputError
from ..interface.records import Shell, inner
from .storage import label_from_json, label_to_json

# A motif's nodes by their place in it. The kernels list a clique's edges and triangles in this order.
Places: TypeAlias = tuple[int, ...]

_SUPPORTED = "a motif must be a triangle or a 4-clique: 3 or 4 nodes, with an edge or arc between every two"

_ACYCLIC = ("source middle", "middle sink", "source sink")
_CYCLE = ("first second", "second third", "third first")
DIRECTED = {
    "cycle": _CYCLE,
    "acyclic": _ACYCLIC,
    "out+": ("source peer1", "source peer2", "peer1 peer2", "peer2 peer1"),
    "in+": ("peer1 sink", "peer2 sink", "peer1 peer2", "peer2 peer1"),
    "cycle+": ("sender relay", "relay receiver", "receiver sender", "sender receiver"),
    "cycle++": ("source sink", "source hub", "hub source", "hub sink", "sink hub"),
    "reciprocal": (*_CYCLE, "second first", "third second", "first third"),
}
SIGNED = (
    *(f"cycle:{signs}" for signs in ("+++", "++-", "+--", "---")),
    *(f"acyclic:{a}{b}{c}" for a in "+-" for b in "+-" for c in "+-"),
)
PLAIN = {"triangle": 3, "4-clique": 4}
ITEMS = ("nodes", "edges", "triangles")
# The quark paper's names for the acyclic triangles with mixed signs.
_ALIASES = {"++-a": "-++", "++-b": "++-", "++-c": "+-+", "+--a": "+--", "+--b": "--+", "+--c": "-+-"}


def slots(size: int, order: int) -> list[Places]:
    """A clique's nodes, edges or triangles."""
    return sorted(combinations(range(size), order), key=lambda places: places[::-1])


@dataclass(eq=False, repr=False)
class MotifRecord:
    arcs: dict[Places, Any]  # each one's label, or True; an edge is listed both ways
    directed: bool
    labelled_edges: bool
    node_labels: tuple[Any, ...] | None
    names: tuple[str, ...]  # of the nodes
    stems: tuple[str, ...]  # what their roles are called
    title: str | None = None  # the name of a motif that has one

    @property
    def size(self) -> int:
        return len(self.names)

    def describe(self, a: int, b: int) -> tuple[Any, Any, Any, Any]:
        """All there is to say of the edge from a to b: the arc each way, and its ends' labels."""
        labels = self.node_labels or (None,) * self.size
        return self.arcs.get((a, b)), self.arcs.get((b, a)), labels[a], labels[b]

    @cached_property
    def _automorphisms(self) -> list[Places]:
        pairs = slots(self.size, 2)
        return [
            image
            for image in permutations(range(self.size))
            if all(self.describe(a, b) == self.describe(image[a], image[b]) for a, b in pairs)
        ]

    def orbits(self, order: int) -> dict[frozenset[int], int]:
        """The orbit of each node, edge or triangle."""
        found: dict[frozenset[int], int] = {}
        for places in list(self.arcs) if order == 2 else slots(self.size, order):
            if frozenset(places) not in found:
                orbit = len(set(found.values()))
                found |= {frozenset(image[place] for place in places): orbit for image in self._automorphisms}
        return found

    def role_names(self, order: int) -> tuple[str, ...]:
        orbits = self.orbits(order)
        members = [
            [sorted(s) for s in orbits if orbits[s] == orbit] for orbit in range(max(orbits.values()) + 1)
        ]
        if order == 1:
            groups = [sorted(place for (place,) in group) for group in members]
            plain = ["|".join(dict.fromkeys(self.stems[place] for place in group)) for group in groups]
            names = ["member"] if len(groups) == 1 else plain
            spelled = ["|".join(self.names[place] for place in group) for group in groups]
        else:
            roles, of_node = self.role_names(1), self.orbits(1)
            examples = [min(group) for group in members]
            examples = [
                places if order == 3 or tuple(places) in self.arcs else places[::-1] for places in examples
            ]
            names = ["-".join(roles[of_node[frozenset([place])]] for place in places) for places in examples]
            spelled = ["-".join(self.names[place] for place in places) for places in examples]
        return tuple(
            name if names.count(name) == 1 else f"{name} ({full})"
            for name, full in zip(names, spelled, strict=True)
        )

    def to_json(self) -> dict[str, Any]:
        def plain(labels: Any) -> Any:
            return label_to_json(labels, lambda label: label)

        return {
            "arcs": [[a, b, plain(label)] for (a, b), label in self.arcs.items()],
            "directed": self.directed,
            "labelled_edges": self.labelled_edges,
            "node_labels": plain(self.node_labels),
            "names": list(self.names),
            "stems": list(self.stems),
            "title": self.title,
        }

    def __repr__(self) -> str:
        if self.title:
            return f"Motif.named({self.title!r})"
        if not self.directed and not self.labelled_edges:
            return f"Motif.clique({f'labels={list(self.node_labels)}' if self.node_labels else self.size})"
        arcs = {arc: label for arc, label in self.arcs.items() if self.directed or arc[0] < arc[1]}
        parts = [repr([(self.names[a], self.names[b]) for a, b in arcs])]
        parts += [f"edge_labels={list(arcs.values())}"] * self.labelled_edges
        if self.node_labels:
            parts.append(f"node_labels={dict(zip(self.names, self.node_labels, strict=True))}")
        return f"Motif({', '.join(parts + ['directed=False'] * (not self.directed))})"


class Motif(Shell[MotifRecord]):
    """A triangle or 4-clique to look for, as an induced subgraph.

    Args:
        arcs: Pairs of node names of your choice, which also name the roles. List a reciprocal edge both ways.
        edge_labels: A label or sign for each arc: a list in the same order, or a mapping from the arc.
        node_labels: A label for each node: a list in order of first mention, or a mapping from the node.
        directed: If False the pairs are edges, and direction in the graph is ignored.

    Whatever the motif leaves unsaid (direction, edge labels, node labels) is ignored in the graph.

    >>> loop = gpeel.Motif([("a", "b"), ("b", "c"), ("c", "a")], edge_labels=["pays", "pays", "owns"])
    >>> loop.roles("edges")
    ('a-b', 'b-c', 'c-a')
    """

    def __init__(
        self,
        arcs: Iterable[tuple[Hashable, Hashable]],
        edge_labels: Sequence[Any] | Mapping[Any, Any] | None = None,
        node_labels: Sequence[Any] | Mapping[Any, Any] | None = None,
        *,
        directed: bool = True,
    ) -> None:
        try:
            pairs = [(a, b) for a, b in arcs]
            nodes = list(dict.fromkeys(node for pair in pairs for node in pair))
        except (TypeError, ValueError):
            raise InputError(
                f"arcs must be pairs of node names, such as [('a', 'b'), ...]; {_SUPPORTED}"
            ) from None
        joined = {frozenset(pair) for pair in pairs}
        if len(nodes) not in (3, 4) or joined != set(map(frozenset, combinations(nodes, 2))):
            raise InputError(
                f"{_SUPPORTED}; this one has {len(nodes)} nodes and {len(joined)} distinct edges or loops"
            )
        names = tuple(map(str, nodes))
        if len(set(names)) < len(names):
            raise InputError(f"the motif's nodes {nodes} name its roles, so no two may print alike")
        of_nodes = None if node_labels is None else tuple(_each(node_labels, nodes, "node"))
        self._record = MotifRecord({}, bool(directed), edge_labels is not None, of_nodes, names, names)
        if isinstance(edge_labels, Mapping) and not directed:
            edge_labels = {arc[::-1]: label for arc, label in edge_labels.items()} | dict(edge_labels)
        labels = [True] * len(pairs) if edge_labels is None else _each(edge_labels, pairs, "arc")
        for (a, b), label in zip(pairs, labels, strict=True):
            arc = (nodes.index(a), nodes.index(b))
            for way in (arc,) if directed else (arc, arc[::-1]):
                if self._record.arcs.setdefault(way, label) != label:
                    raise InputError(f"the motif gives {a!r}, {b!r} two different labels; keep one")

    @classmethod
    def clique(cls, size: int | None = None, *, labels: Sequence[Any] | None = None) -> Motif:
        """An undirected triangle (the default) or 4-clique, with a multiset of node labels if given."""
        if labels is not None and not isinstance(labels, Sized):
            raise InputError(f"labels must be a list with one label for each node, not {labels!r}")
        count = size if size is not None else 3 if labels is None else len(labels)
        if not isinstance(count, (int, np.integer)) or count not in (3, 4):
            raise InputError(
                f"{_SUPPORTED}, not {count!r} nodes; give a size of 3 or 4, or that many labels="
            )
        names = "abcd"[:count]
        motif = cls(combinations(names, 2), None, labels, directed=False)
        if labels is not None:
            inner(motif).stems = tuple(map(str, labels))
        return motif

    @classmethod
    def named(cls, name: str) -> Motif:
        """One of the 7 directed or 12 signed triangles, "triangle" or "4-clique"."""
        name = str(name)
        if name in PLAIN:
            return cls.clique(PLAIN[name])
        alias = re.fullmatch(r"(?:acyclic:?)?([-+]{3}[abc])", name)
        title = f"acyclic:{_ALIASES.get(alias[1])}" if alias else name
        shape, colon, signs = title.partition(":")
        if shape not in DIRECTED or (colon and not re.fullmatch(r"a?cycl(e|ic):[-+]{3}", title)):
            raise InputError(
                f"there is no motif {name!r}; choose from {', '.join([*DIRECTED, *SIGNED, *PLAIN])}, or "
                f"{', '.join(f'acyclic:{alias}' for alias in _ALIASES)}, or describe one with gpeel.Motif"
            )
        arcs = [(tail, head) for tail, head in map(str.split, DIRECTED[shape])]
        motif = cls(arcs, list(signs) or None)
        record = inner(motif)
        record.title, record.stems = title, tuple(node.rstrip("12") for node in record.names)
        return motif

    def roles(self, on: str = "edges") -> tuple[str, ...]:
        """The names of the orbits of its "nodes", "edges" or "triangles"."""
        return self._record.role_names(item_order(on, self._record.size))

    def _form(self) -> dict[str, Any]:
        return {field.name: getattr(self._record, field.name) for field in fields(self._record)}

    def _from_form(self, form: dict[str, Any]) -> MotifRecord:
        return MotifRecord(**form)

    def __repr__(self) -> str:
        return repr(self._record)


def motif_from_json(data: Mapping[str, Any]) -> Motif:
    motif = Motif(
        [(a, b) for a, b, _ in data["arcs"]],
        [label_from_json(label) for _, _, label in data["arcs"]] if data["labelled_edges"] else None,
        data["node_labels"] and dict(enumerate(label_from_json(data["node_labels"]))),
        directed=data["directed"],
    )
    record = inner(motif)
    record.names, record.stems, record.title = tuple(data["names"]), tuple(data["stems"]), data["title"]
    return motif


def item_order(on: str, size: int) -> int:
    """How many nodes are in an item."""
    choices = ITEMS[: size - 1]
    if on not in choices:
        raise InputError(f"the items of a motif with {size} nodes can be {', '.join(choices)}, not {on!r}")
    return choices.index(on) + 1


def _each(labels: Any, keys: Sequence[Any], noun: str) -> list[Any]:
    """A label for every key, from a mapping or a list."""
    if isinstance(labels, Mapping):
        labels = [labels.get(key) for key in keys]
    found = list(labels) if isinstance(labels, Iterable) else []
    if len(found) != len(keys) or any(label is None or not isinstance(label, Hashable) for label in found):
        raise InputError(
            f"give a label for every {noun} of the motif ({', '.join(map(repr, keys))}), or for none"
        )
    return [label.item() if isinstance(label, np.generic) else label for label in found]
