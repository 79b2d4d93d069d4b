"""Motifs as data: a triangle or 4-clique with directions, edge labels and node labels, and its symmetries."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence, Sized
from functools import cached_property
from itertools import combinations, permutations
from typing import Any, TypeAlias

import numpy as np

from ..errors import InputError
from ..graphs import storage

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


class Motif:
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
        self._size, self._directed = len(nodes), bool(directed)
        self._names = self._stems = tuple(map(str, nodes))
        if len(set(self._names)) < self._size:
            raise InputError(f"the motif's nodes {nodes} name its roles, so no two may print alike")
        self._title: str | None = None
        self._node_labels = None if node_labels is None else tuple(_each(node_labels, nodes, "node"))
        self._labelled_edges = edge_labels is not None
        if isinstance(edge_labels, Mapping) and not directed:
            edge_labels = {arc[::-1]: label for arc, label in edge_labels.items()} | dict(edge_labels)
        labels = [True] * len(pairs) if edge_labels is None else _each(edge_labels, pairs, "arc")
        self._arcs: dict[Places, Any] = {}
        for (a, b), label in zip(pairs, labels, strict=True):
            arc = (nodes.index(a), nodes.index(b))
            for way in (arc,) if directed else (arc, arc[::-1]):
                if self._arcs.setdefault(way, label) != label:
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
            motif._stems = tuple(map(str, labels))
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
        motif._title, motif._stems = title, tuple(node.rstrip("12") for node in motif._names)
        return motif

    def roles(self, on: str = "edges") -> tuple[str, ...]:
        """The names of the orbits of its "nodes", "edges" or "triangles"."""
        return self._role_names(item_order(on, self._size))

    def _describe(self, a: int, b: int) -> tuple[Any, Any, Any, Any]:
        """All there is to say of the edge from a to b: the arc each way, and its ends' labels."""
        labels = self._node_labels or (None,) * self._size
        return self._arcs.get((a, b)), self._arcs.get((b, a)), labels[a], labels[b]

    @cached_property
    def _automorphisms(self) -> list[Places]:
        pairs = slots(self._size, 2)
        return [
            image
            for image in permutations(range(self._size))
            if all(self._describe(a, b) == self._describe(image[a], image[b]) for a, b in pairs)
        ]

    def _orbits(self, order: int) -> dict[frozenset[int], int]:
        """The orbit of each node, edge or triangle."""
        found: dict[frozenset[int], int] = {}
        for places in list(self._arcs) if order == 2 else slots(self._size, order):
            if frozenset(places) not in found:
                orbit = len(set(found.values()))
                found |= {frozenset(image[place] for place in places): orbit for image in self._automorphisms}
        return found

    def _role_names(self, order: int) -> tuple[str, ...]:
        orbits = self._orbits(order)
        members = [
            [sorted(s) for s in orbits if orbits[s] == orbit] for orbit in range(max(orbits.values()) + 1)
        ]
        if order == 1:
            groups = [sorted(place for (place,) in group) for group in members]
            plain = ["|".join(dict.fromkeys(self._stems[place] for place in group)) for group in groups]
            names = ["member"] if len(groups) == 1 else plain
            spelled = ["|".join(self._names[place] for place in group) for group in groups]
        else:
            roles, of_node = self._role_names(1), self._orbits(1)
            examples = [min(group) for group in members]
            examples = [
                places if order == 3 or tuple(places) in self._arcs else places[::-1] for places in examples
            ]
            names = ["-".join(roles[of_node[frozenset([place])]] for place in places) for places in examples]
            spelled = ["-".join(self._names[place] for place in places) for places in examples]
        return tuple(
            name if names.count(name) == 1 else f"{name} ({full})"
            for name, full in zip(names, spelled, strict=True)
        )

    def _to_json(self) -> dict[str, Any]:
        def plain(labels: Any) -> Any:
            return storage._to_json(labels, lambda label: label)

        return {
            "arcs": [[a, b, plain(label)] for (a, b), label in self._arcs.items()],
            "directed": self._directed,
            "labelled_edges": self._labelled_edges,
            "node_labels": plain(self._node_labels),
            "names": list(self._names),
            "stems": list(self._stems),
            "title": self._title,
        }

    @classmethod
    def _from_json(cls, data: Mapping[str, Any]) -> Motif:
        motif = cls(
            [(a, b) for a, b, _ in data["arcs"]],
            [storage._from_json(label) for _, _, label in data["arcs"]] if data["labelled_edges"] else None,
            data["node_labels"] and dict(enumerate(storage._from_json(data["node_labels"]))),
            directed=data["directed"],
        )
        motif._names, motif._stems, motif._title = tuple(data["names"]), tuple(data["stems"]), data["title"]
        return motif

    def __repr__(self) -> str:
        if self._title:
            return f"Motif.named({self._title!r})"
        if not self._directed and not self._labelled_edges:
            return f"Motif.clique({f'labels={list(self._node_labels)}' if self._node_labels else self._size})"
        arcs = {arc: label for arc, label in self._arcs.items() if self._directed or arc[0] < arc[1]}
        parts = [repr([(self._names[a], self._names[b]) for a, b in arcs])]
        parts += [f"edge_labels={list(arcs.values())}"] * self._labelled_edges
        if self._node_labels:
            parts.append(f"node_labels={dict(zip(self._names, self._node_labels, strict=True))}")
        return f"Motif({', '.join(parts + ['directed=False'] * (not self._directed))})"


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
