"""The text of `where` as a tree of comparisons. It is parsed by this grammar alone, and never run as code.

either := both ("or" both)*        term := "not" term | "(" either ")" | COLUMN SIGN VALUE
both   := term ("and" term)*             | COLUMN ["not"] "in" "(" VALUE ("," VALUE)* ")"
"""

from __future__ import annotations

import re
from collections import deque
from dataclasses import dataclass
from typing import TypeAlias

from ...interface.errors import InputError
from .notes import option, show

_TOKEN = re.compile(
    r"""\s*+(?:(?P<quoted>'[^']*'|"[^"]*"|`[^`]*`)|(?P<mark>[<>=!]=|<>|&&?|\|\|?|[<>=(),\[\]])"""
    r"""|(?P<bare>[^\s'"`<>=!&|(),\[\]]+))"""
)
_SPELLINGS = {"=": "==", "<>": "!=", "&": "and", "&&": "and", "|": "or", "||": "or", "[": "(", "]": ")"}
_SIGNS = ("==", "!=", "<", "<=", ">", ">=")
_MAX_DEPTH = 50


@dataclass(frozen=True)
class Comparison:
    column: str
    sign: str  # one of _SIGNS, or "in"
    values: tuple[str, ...]
    quoted: bool  # so that '007' is text, even among numbers


@dataclass(frozen=True)
class Joined:
    word: str  # "and", "or" or "not"
    parts: tuple[Condition, ...]


Condition: TypeAlias = Comparison | Joined


def parse(text: object) -> Condition:
    if not isinstance(text, str):
        raise InputError(f"{option('where')} takes text such as 'stars >= 4', not {show(text)}")
    parser = _Parser(text)
    condition = parser.joined("or", 0)
    parser.expect("end", "'and' or 'or'")
    return condition


class _Parser:
    def __init__(self, text: str) -> None:
        self._text, self._tokens = text, deque[tuple[str, str]]()
        start, text = 0, text.rstrip().encode(errors="replace").decode()
        while start < len(text):
            if not (match := _TOKEN.match(text, start)):
                raise self._error("a closed quote or a sign such as !=", text[start:].strip())
            kind, word, start = str(match.lastgroup), match[0].strip(), match.end()
            if kind == "mark" or word.lower() in ("and", "or", "not", "in"):
                kind = _SPELLINGS.get(word, word.lower())
            self._tokens.append((kind, word))
        self._tokens.append(("end", ""))

    def _error(self, wanted: str, found: str) -> InputError:
        return InputError(
            f"{option('where')} {show(self._text)} needs {wanted} {f'at {show(found)}' if found else 'at its end'}; "
            "write comparisons such as stars >= 4 and country == 'New Zealand'"
        )

    def _accept(self, kind: str) -> bool:
        return self._tokens[0][0] == kind and bool(self._tokens.popleft())

    def expect(self, kind: str, wanted: str) -> None:
        if not self._accept(kind):
            raise self._error(wanted, self._tokens[0][1])

    def joined(self, word: str, depth: int) -> Condition:
        parts: list[Condition] = []
        while not parts or self._accept(word):
            parts.append(self.joined("and", depth) if word == "or" else self._term(depth))
        return Joined(word, tuple(parts)) if parts[1:] else parts[0]

    def _term(self, depth: int) -> Condition:
        if depth > _MAX_DEPTH:
            raise self._error("fewer brackets", self._tokens[0][1])
        if self._accept("not"):
            return Joined("not", (self._term(depth + 1),))
        if self._accept("("):
            inner = self.joined("or", depth + 1)
            self.expect(")", "a closing bracket")
            return inner
        column, _ = self._words("a column")
        if self._tokens[0][0] in _SIGNS:
            sign = self._tokens.popleft()[0]
            value, quoted = self._words("a value")
            return Comparison(column, sign, (value,), quoted)
        negated = self._accept("not")
        self.expect("in", "one of ==, !=, <, <=, >, >= and 'in'")
        self.expect("(", "a list in brackets")
        values = [self._words("a value")]
        while self._accept(",") and self._tokens[0][0] != ")":
            values.append(self._words("a value"))
        self.expect(")", "a closing bracket")
        listed = Comparison(column, "in", tuple(value for value, _ in values), any(q for _, q in values))
        return Joined("not", (listed,)) if negated else listed

    def _words(self, wanted: str) -> tuple[str, bool]:
        if self._tokens[0][0] == "quoted":
            return self._tokens.popleft()[1][1:-1], True
        words = []
        while self._tokens[0][0] == "bare":
            words.append(self._tokens.popleft()[1])
        if not words:
            raise self._error(wanted, self._tokens[0][1])
        return " ".join(words), False


def columns_in(condition: Condition) -> list[str]:
    if isinstance(condition, Comparison):
        return [condition.column]
    return [column for part in condition.parts for column in columns_in(part)]
