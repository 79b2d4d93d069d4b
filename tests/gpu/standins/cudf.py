"""The `cudf` module over pandas: no iteration, no implicit host copies, no Python objects, and no row order
after `merge` or `groupby`. A NaN is a null, and so is a comparison with one.

Any pandas method is forwarded and recorded; test_real_packages.py then checks that cuDF has it.
"""

import operator

import numpy as np
import pandas as pd

from . import arrays, memory, streams
from .cupy import module
from .ledger import current, note

_REFUSED = {"tolist", "to_list", "iterrows", "itertuples", "array"}
_COMPARISONS = ("lt", "le", "eq", "ne", "gt", "ge")
_TO_HOST = {"to_numpy", "to_dict", "to_string", "to_csv", "to_parquet"}


def _nbytes(host):
    return int(np.sum(host.memory_usage() if isinstance(host, pd.Index) else host.memory_usage(index=False)))


def _held(host):
    """cuDF holds objects only if they are all text, and then keeps that dtype."""
    streams.queue(streams.DEFAULT)
    for _, column in host.items() if isinstance(host, pd.DataFrame) else [("", host)]:
        if isinstance(column.dtype, pd.PeriodDtype | pd.SparseDtype) or column.dtype in (
            "float16",
            "date32[pyarrow]",
        ):
            raise NotImplementedError(f"cuDF does not yet support {column.dtype}")
        objects = column.dtype == object and not isinstance(column, pd.MultiIndex)
        if objects and pd.api.types.infer_dtype(column) not in ("string", "empty"):
            raise TypeError("Cannot create column with mixed types")
    return host


def _wrap(value):
    if isinstance(value, tuple):
        return tuple(map(_wrap, value))
    if isinstance(value, np.ndarray):
        return arrays.wrap(value)
    for host, kind in ((pd.DataFrame, DataFrame), (pd.Series, Series), (pd.Index, Index)):
        if isinstance(value, host):
            made = object.__new__(kind)
            made._host, made._device = _held(value), memory.state().device
            return made
    if isinstance(value, np.generic):
        current().downloads.append(value.nbytes)
    return value


def _unwrap(value):
    if isinstance(value, _Data):
        value._check_device()
    if isinstance(value, _Wrapper | arrays.ndarray):
        return value._host
    if isinstance(value, dict):
        return {key: _unwrap(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return type(value)(map(_unwrap, value))
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        current().uploads.append(value.nbytes if isinstance(value, np.ndarray) else _nbytes(value))
        return value.copy()
    return value


def _shuffled(host):
    return host.iloc[current().random.permutation(len(host))]


class _Wrapper:
    """Forwards to a pandas object. `_path` is the dotted name of what it stands for."""

    _path = ""
    __hash__ = None

    def __getattr__(self, name):
        if name.startswith("_") or not hasattr(type(self._host), name):
            raise AttributeError(f"{self._path} has no attribute {name!r}")
        if name in _REFUSED:
            raise TypeError(f"cuDF does not support conversion to host memory via {name}")
        path, value = f"{self._path}.{name}", getattr(self._host, name)
        note(path)
        if name in ("iloc", "loc", "cat", "str"):
            return _Part(
                value, {"cat": "cudf.CategoricalAccessor", "str": "cudf.StringMethods"}.get(name, path)
            )
        if not callable(value):
            return value if name in ("columns", "dtypes") else _wrap(value)

        def call(*arguments, **keywords):
            note(path, arguments, keywords)
            current().operations += 1
            if isinstance(self, _Data) and name not in _TO_HOST:
                self._check_device()
            if name == "astype" and self._keeps_nulls_as(*arguments):
                return _wrap(self._host.astype(np.float64))
            result = value(*_unwrap(arguments), **_unwrap(keywords))
            if name in _TO_HOST:
                current().downloads.append(_nbytes(self._host))
                return result
            return self._result(name, result, keywords)

        return call

    def _result(self, name, result, keywords):
        if name == "groupby":
            return _Groups(result, "cudf.GroupBy", keywords.get("sort", False))
        return _wrap(_shuffled(result).reset_index(drop=True) if name == "merge" else result)

    def __getitem__(self, key):
        return _wrap(self._host[_unwrap(key)])

    def __setitem__(self, key, value):
        self._host[_unwrap(key)] = _unwrap(value)


class _Part(_Wrapper):
    def __init__(self, host, path, ordered=True):
        self._host, self._path, self._ordered = host, path, ordered


class _Groups(_Part):
    def __getitem__(self, key):
        return _Groups(self._host[key], self._path, self._ordered)

    def _result(self, name, result, keywords):
        return _wrap(result if self._ordered else _shuffled(result))


class _Data(_Wrapper):
    __array_ufunc__ = None

    def __new__(cls, *arguments, **keywords):
        made = super().__new__(cls)
        made._device = memory.state().device
        return made

    def _check_device(self):
        streams.queue(streams.DEFAULT)
        if self._device != memory.state().device:
            raise RuntimeError("cudaErrorIllegalAddress: the column is on another device")

    def _keeps_nulls_as(self, dtype):
        """Any column of cuDF can have nulls. Here, integers with nulls are floats."""
        whole = isinstance(dtype, type | np.dtype) and np.dtype(dtype).kind in "iu"
        return whole and self._host.ndim == 1 and self._host.hasnans

    def to_pandas(self):
        note(f"{self._path}.to_pandas", ())
        current().downloads.append(_nbytes(self._host))
        return self._host.copy()

    def to_cupy(self):
        """A view, as in cuDF: writing to it would change the user's frame. Nulls make it float64."""
        note(f"{self._path}.to_cupy", ())
        self._check_device()
        host = self._host
        for dtype in host.dtypes if host.ndim == 2 else [host.dtype]:
            if dtype.kind not in "biuf":
                raise TypeError("String arrays are not supported by cupy")
            if not isinstance(dtype, np.dtype):
                raise TypeError(f"Cannot interpret '{dtype!r}' as a data type")
        values = host.to_numpy(np.float64, na_value=np.nan) if host.isna().any(axis=None) else host.to_numpy()
        return arrays.wrap(values)

    def __len__(self):
        return len(self._host)

    def __iter__(self):
        raise TypeError(f"{type(self).__name__} object is not iterable. Consider using `.to_pandas()`")

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a host NumPy array via __array__ is not allowed")

    def __bool__(self):
        raise ValueError(f"The truth value of a {type(self).__name__} is ambiguous")

    def __repr__(self):
        return repr(self._host)

    def __reduce__(self):
        return type(self), (self.to_pandas(),)


class Series(_Data):
    _path = "cudf.Series"

    def __init__(self, *arguments, **keywords):
        note("cudf.Series", arguments, keywords)
        self._host = _held(pd.Series(*_unwrap(arguments), **{"copy": False, **_unwrap(keywords)}))


class Index(_Data):
    _path = "cudf.Index"

    def __init__(self, *arguments, **keywords):
        note("cudf.Index", arguments, keywords)
        self._host = _held(pd.Index(*_unwrap(arguments), **_unwrap(keywords)))


class DataFrame(_Data):
    _path = "cudf.DataFrame"

    def __init__(self, *arguments, **keywords):
        note("cudf.DataFrame", arguments, keywords)
        self._host = _held(pd.DataFrame(*_unwrap(arguments), **{"copy": False, **_unwrap(keywords)}))

    def __iter__(self):
        return iter(self._host.columns)

    def __contains__(self, name):
        return name in self._host


def _operator(apply, reflected=False):
    def method(self, *other):
        if any(isinstance(operand, pd.Series | pd.DataFrame) for operand in other):
            raise TypeError("cuDF and pandas objects do not mix")
        current().operations += 1
        operands = [_unwrap(self), *_unwrap(other)]
        result = apply(*operands[:: -1 if reflected else 1])
        if apply.__name__ in _COMPARISONS and isinstance(result, pd.Series):
            nulls = pd.isna(operands[0]) | pd.isna(operands[1])
            result = result.astype("boolean").mask(nulls) if nulls.any() else result
        return _wrap(result)

    return method


for _name in ("add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "and", "or", "xor"):
    setattr(_Data, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))
    setattr(_Data, f"__r{_name}__", _operator(getattr(operator, f"__{_name}__"), reflected=True))
for _name in (*_COMPARISONS, "neg", "abs", "invert"):
    setattr(_Data, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))


def concat(objs, **keywords):
    if not all(isinstance(part, _Data) for part in objs):
        raise TypeError("can only concatenate cuDF objects")
    if len({part._host.dtype.kind == "O" for part in objs if isinstance(part, Series) and len(part)}) > 1:
        raise TypeError("cudf does not support mixed types")
    return _wrap(pd.concat(_unwrap(objs), **keywords))


def make():
    memory.set_allocator(memory.rmm_cupy_allocator)
    return module(
        "cudf",
        __version__="26.10.2",
        DataFrame=DataFrame,
        Series=Series,
        Index=Index,
        concat=concat,
        from_pandas=lambda obj: _wrap(_unwrap(obj)),
    )
