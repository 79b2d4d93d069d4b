"""Shorthands for reading bytes as a file and looking at the graph."""

import io

import pytest

import gpeel


def read(content, kind="directed", **options):
    """Any guess is an error here, since warnings are; `guessed` is for files that call for one."""
    return gpeel.read(io.BytesIO(content.encode() if isinstance(content, str) else content), kind, **options)


def guessed(content, message, kind="directed", **options):
    with pytest.warns(UserWarning, match=message):
        return read(content, kind, **options)


def refused(content, message, kind="directed", **options):
    with pytest.raises(gpeel.InputError, match=message):
        read(content, kind, **options)


def edges(graph):
    return sorted(graph.to_frame().itertuples(index=False, name=None))


def nodes(graph):
    return graph.node_frame()["node"].tolist()
