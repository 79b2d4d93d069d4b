"""What every result offers for going back to the user's own objects."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, Protocol, TypeVar

from ..arrays import using_device
from ..graphs.attributes import Attributes
from ..interface.records import Shell


class Attributed(Protocol):
    @property
    def device(self) -> int | None: ...

    def attributes(self) -> Attributes: ...


R = TypeVar("R", bound=Attributed)


class Annotating(Shell[R]):
    def to_dict(self) -> dict[Hashable, Any]:
        """From each item to its value: see [Python](python.md#back-to-your-own-objects)."""
        with using_device(self._record.device):
            return self._record.attributes().as_dict()

    def annotate(self, graph: Any, name: str | None = None) -> None:
        """Set those values as an attribute of the NetworkX or igraph graph that they came from."""
        with using_device(self._record.device):
            found = self._record.attributes()
        found.annotate(graph, found.value if name is None else name)
