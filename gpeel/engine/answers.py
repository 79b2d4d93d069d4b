"""Where the answers of a result or hierarchy are worked out, and where they are handed over.

They are worked out where its arrays are, whichever device is current. If `auto` kept a small graph on the CPU of a
machine with a GPU, they are then uploaded, so that their types do not depend on the graph's size.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from ..arrays import Namespace, move, on_default_stream, using_device
from ..arrays.frames import make_frame
from ..backends.choice import answering_library
from ..graphs import BaseGraph
from ..graphs.columns import is_a
from ..interface.records import inner
from .options import UPLOADS

F = TypeVar("F", bound=Callable[..., Any])


def library_for(options: Mapping[str, Any], xp: Namespace) -> Namespace:
    """What the user gets answers in, from a run on `xp` that left these options."""
    return answering_library() if options.get(UPLOADS) else xp


@on_default_stream()
def handed_over(answer: Any, options: Mapping[str, Any]) -> Any:
    if (xp := library_for(options, np)) is np:
        return answer
    if type(answer) is tuple:
        return tuple(handed_over(part, options) for part in answer)
    if is_a(answer, "pandas", "DataFrame"):
        return make_frame(dict(answer.items()), xp)
    if isinstance(answer, BaseGraph):
        inner(answer).device_frames = True
    return move(answer, xp) if isinstance(answer, np.ndarray) else answer


def answers(method: F) -> F:
    """For each public method that touches the arrays. Within the package, use the record instead of these."""

    @wraps(method)
    def answer(shell: Any, *arguments: Any, **keywords: Any) -> Any:
        record = inner(shell)
        with using_device(record.device):
            found = method(shell, *arguments, **keywords)
        return found if found is record.job.given else handed_over(found, record.options)

    return cast(F, answer)
