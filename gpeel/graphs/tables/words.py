"""The words that people head columns with, which tell a header from an edge and ends from attributes."""

from __future__ import annotations

import re

# Names of the first and second end, whichever order the columns are in.
END_PAIRS = (
    *(("source", "target"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("from", "to")),
    *(("source", "destination"), ("origin", "destination"), ("left", "right"), ("u", "v")),
    *(
        ("node1", "node2"),
        ("nodea", "nodeb"),
        ("id1", "id2"),
        ("quelle", "ziel"),
        ("von", "nach"),
        ("origen", "destino"),
        ("sender", "receiver"),
        ("sender", "recipient"),
    ),
)
# Words that mark an end within a longer name, as in `origin_city`. They may also mark dates or ports.
_FIRST = frozenset(
    """
    source src from origin orig start sender payer caller departure quelle von origen
    """.split()  # noqa: SIM905
)
_SECOND = frozenset(
    """
    target tgt dst dest destination to end receiver recipient payee callee arrival ziel nach destino
    """.split()  # noqa: SIM905
)
# Words for the row itself, and not for one of its nodes.
_RECORDS = frozenset(
    """
    id index idx row no nr ref key edge order event unnamed seq txn transaction invoice ticket uuid hash
    """.split()  # noqa: SIM905
)
USUAL = {
    "weights": ("weight", "weights", "value"),
    "signs": ("sign", "signs", "rating", "weight", "value"),
    "edge_labels": ("label", "edgelabel", "relation", "type"),
}
ROW_NUMBERS = frozenset(("", "id", "index", "idx", "row", "no", "n", "edge", "unnamed0"))
ATTRIBUTES = frozenset(
    """
    weight weights value sign rating stars score count amount time timestamp date datetime motifs number
    """.split()  # noqa: SIM905
)
# The last word of a name such as `unit_price` or `created_at`.
_VALUES = ATTRIBUTES | {
    "at",
    "ts",
    "day",
    "year",
    "price",
    "qty",
    "quantity",
    "total",
    "type",
    "status",
    "flag",
    "port",
}
_NOUNS = frozenset(
    """
    account actor airport article artist author book buyer category character child city cited citing
    class club col column comic community company compound country customer department dest destination
    director disease doc document drug dst edge employee end entity event film followee follower friend
    from gene genre group hashtag head hero host id index ingredient item keyword label left member movie
    name node object order origin page paper parent patient person plant player pollinator post predator
    prey product project protein receiver recipe recipient relation repo right role row seller sender site
    skill song source species src start student subject tag tail target team term tgt title to topic track
    trg type url user vertex word
    """.split()  # noqa: SIM905
)
_MADE_UP = r"(?i)(?:_c?|_?col(?:umn)?[ _]?|(?:\w+_)?field_?|unnamed: )([0-9]{1,4})|f([0-9]{1,4})_"


def plain(name: str) -> str:
    """`FromNodeId`, `from_id` and `From` alike as `from`."""
    word = re.sub(r"[\W_]", "", name.casefold())
    return (
        re.sub(r"(?<=.)(nodeid|node|vertex|id|name)$", "", word) if len(word) > 4 or word == "toid" else word
    )


def is_known(name: str) -> bool:
    word = plain(name)
    return any(form in _NOUNS or form in ATTRIBUTES for form in (word, word.removesuffix("s")))


def names_nodes(name: str) -> bool:
    word = plain(name)
    return is_known(name) and word not in (*ATTRIBUTES, *_RECORDS, "type", "label", "relation")


def names_a_value(name: str) -> bool:
    return not _VALUES.isdisjoint(_parts(name)[-1:])


def names_an_id(name: str) -> bool:
    return not _RECORDS.isdisjoint(_parts(name))


def _parts(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=^src|^dst)(?=addr|ip)", " ", name[:200])
    return re.findall(r"[^\W_]+", spaced.casefold())


def marked_pairs(names: list[str]) -> list[tuple[int, int]]:
    """Columns whose names mark a first and a second end, those that are otherwise alike first."""
    parts = [set(_parts(name)) for name in names]
    firsts = [at for at, words in enumerate(parts) if words & _FIRST and not words & _SECOND]
    seconds = [at for at, words in enumerate(parts) if words & _SECOND and not words & _FIRST]
    pairs = [(first, second) for first in firsts for second in seconds]
    alike = [(first, second) for first, second in pairs if parts[first] - _FIRST == parts[second] - _SECOND]
    return alike or (pairs if len(pairs) == 1 else [])


def end_pair(names: list[str]) -> tuple[int, int] | None:
    """The two columns that are named as the ends of an edge."""
    words = [plain(name) for name in names]
    for first, second in END_PAIRS:
        if words.count(first) == words.count(second) == 1:
            return words.index(first), words.index(second)
    return None


def is_numbered_pair(names: list[str]) -> bool:
    """As in `protein1, protein2` and `V1, V2`, which could also be two nodes."""
    words = [plain(name) for name in names[:2]]
    stems = {word[:-1] for word in words}
    numbered = "".join(word[-1:] for word in words) in ("12", "ab") and len(stems) == 1
    return numbered and (is_known(stem := stems.pop()) or stem in ("v", "x", "var"))


def are_made_up(names: list[str]) -> bool:
    """As Spark, DuckDB, pandas and others name columns that had no names."""
    found = [re.fullmatch(_MADE_UP, name) for name in names]
    numbers = [int(each[1] or each[2]) for each in found if each]
    return numbers in ([*range(len(names))], [*range(1, len(names) + 1)])


def are_compounds(names: list[str], below: list[list[str]]) -> bool:
    """Names such as `buyerEmail` and `card_hash`, of usual words that the cells below do not share."""
    usual = (
        _NOUNS | _FIRST | _SECOND | _RECORDS | {"address", "email", "device", "card", "wallet", "phone", "ip"}
    )
    cells = {part for row in below for cell in row[:2] for part in _parts(cell)}
    parts = [set(_parts(name)) for name in names[:2] if not re.search(r"[.@]|\d\d", name)]
    if any(" " in name for name in names[:2]) and not marked_pairs(names):
        return False
    return (
        len(parts) == 2
        and (max(map(len, parts)) > 1 or bool(marked_pairs(names)))
        and all(own & usual and not own & cells for own in parts)
    )
