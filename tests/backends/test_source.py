"""Launches are checked against the signatures in the kernels' source."""

import dataclasses
import re
from collections import defaultdict

import numpy as np
import pytest

from gpeel.backends import open_backend, structs
from gpeel.backends.source import all_kernels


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


def test_a_misspelt_field_fails_at_once():
    forest = structs.Forest(np.zeros(4, dtype=np.int64))
    for misuse, error in {
        lambda: structs.Forest(pointer=None): TypeError,
        lambda: forest.replace(pointer=None): TypeError,
        lambda: forest.pointer: AttributeError,
        lambda: setattr(forest, "pointer", None): AttributeError,
    }.items():
        with pytest.raises(error, match="pointer"):
            misuse()


def test_each_struct_has_the_fields_that_its_header_declares():
    declared = defaultdict(set)
    for kernel in all_kernels().values():
        for field in kernel.fields:
            if len(field.path) > 1:
                declared[re.sub(r"^Node|^Edge(?=Blooms)|\d$", "", field.owner)].add(field.path[-1])
    del declared["Tally"]
    for name, fields in declared.items():
        own = dataclasses.fields(getattr(structs, name))
        assert {field.name for field in own if field.type in ("Array", "int")} == fields, name
    assert {"Blooms", "Hyperedges", "Forest"} < declared.keys()
