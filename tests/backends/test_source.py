"""Launches are checked against the signatures in the kernels' source."""

import numpy as np
import pytest

from gpeel.backends import open_backend, structs


def climb(**changes):
    ids = np.arange(4, dtype=np.int32)
    forest = structs.Forest(pointers=np.zeros(4, dtype=np.int64))
    return {"forest": forest, "items": ids, "levels": ids + 1, "count": 4, "tops": 0 * ids} | changes


def test_a_good_launch(cpu):
    fields = climb()
    open_backend(cpu).launch("Climb", **fields)
    assert fields["tops"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"items": np.arange(4, dtype=np.int64)}, "items must be a contiguous i32 array"),
        ({"items": np.zeros(8, dtype=np.int32)[::2]}, "items must be a contiguous i32 array"),
        ({"forest": structs.Forest(None)}, "forest.pointers must be"),
        ({"count": 4.0}, "count must be an int"),
        ({"size": 4}, "has no field"),
    ],
)
def test_a_bad_launch_never_reaches_the_kernel(cpu, changes, message):
    with pytest.raises(TypeError, match=message):
        open_backend(cpu).launch("Climb", **climb(**changes))


def test_a_stale_build_is_noticed(cpu):
    with pytest.raises(RuntimeError, match="reinstall gpeel"):
        open_backend(cpu)._host.launch("Climb", b"", 1, False, 0, None)
