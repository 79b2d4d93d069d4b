"""How a public object holds its data.

A graph, motif, result or hierarchy is a thin shell around one record. The shell has what users may rely on. The rest
of the package takes the record with `inner`, and may touch every name on it that has no underscore.
"""

from __future__ import annotations

from copy import copy
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

from .. import pickles

R = TypeVar("R")
T = TypeVar("T")
S = TypeVar("S", bound="Shell[Any]")


class Shell(Generic[R]):
    @cached_property
    def _record(self) -> R:
        """Set by a constructor, or else made from a pickle at first use, when all that it refers to is whole."""
        return self._from_form(pickles.take_form(vars(self)))

    def _form(self) -> dict[str, Any]:
        """What a pickle holds: see `pickles`."""
        raise NotImplementedError

    def _from_form(self, form: dict[str, Any]) -> R:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        form = self._form()
        return {name: value for name, value in vars(self).items() if name != "_record"} | {pickles.FORM: form}

    def __reduce__(self) -> tuple[Any, ...]:
        return pickles.blank, (pickles.name_of(type(self)), pickles.VERSION), self.__getstate__()

    def __copy__(self) -> Self:
        twin, record = object.__new__(type(self)), copy(self._record)
        vars(twin).update(vars(self), _record=record)
        return twin


def inner(shell: Shell[R]) -> R:
    return shell._record


def wrap(kind: type[S], record: object) -> S:
    """The public object for a record."""
    shell = object.__new__(kind)
    shell._record = record
    return shell


class Shown(Generic[T]):
    """A public attribute that is the record's field of the same name."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, shell: Shell[Any] | None, owner: type | None = None) -> T:
        return self if shell is None else getattr(inner(shell), self._name)  # type: ignore[return-value]

    def __set__(self, shell: Shell[Any], value: T) -> None:
        setattr(inner(shell), self._name, value)
