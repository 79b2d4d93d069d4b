"""CuPy's array and array functions over NumPy's, refusing what CuPy refuses or would get silently wrong.

Any NumPy name is forwarded and recorded; test_real_packages.py then checks that CuPy has it.
"""

import operator
from types import SimpleNamespace

import numpy as np

from . import streams
from .ledger import current, note
from .memory import get_allocator, state

_CREATORS = {"arange", "empty", "eye", "full", "linspace", "ones", "zeros"}
# The size of their result depends on the data, so the host has to wait for it.
_WAITS = {"bincount", "flatnonzero", "nonzero", "repeat", "unique"}
# Up to this many bins `bincount` goes to CUB, which keeps a copy of them for each block.
_CUB_BINS, _CUB_BLOCKS = 0x7FFFFFFF // 1024, 432
_WORDS = ("int32", "int64", "uint32", "uint64")
_SCATTER_TYPES = {
    "subtract": ("int32", "uint32"),
    **dict.fromkeys(("add", "maximum", "minimum"), (*_WORDS, "float32", "float64")),
    **dict.fromkeys(("bitwise_and", "bitwise_or", "bitwise_xor"), _WORDS),
}


class OutOfMemoryError(MemoryError):
    def __init__(self, size, total=0, limit=0):
        super().__init__(f"Out of memory allocating {size:,} bytes (allocated so far: {total:,} bytes).")


def wrap(value):
    """A result as CuPy gives it: even a scalar is an array."""
    if isinstance(value, tuple | list):
        return type(value)(map(wrap, value))
    if not isinstance(value, np.ndarray | np.generic | int | float):
        return value
    array = object.__new__(ndarray)
    array._data = host = np.asarray(value)
    array._device = state().device
    streams.queue()
    if host.dtype.kind not in "biufc":
        raise ValueError(f"Unsupported dtype {host.dtype}")
    if host.flags.owndata:
        _allocate(host.nbytes)
    return array


def _allocate(size):
    if size > current().free_memory:
        raise OutOfMemoryError(size)
    get_allocator()(size)


def _reduceat(values, starts):
    """Differences of one running sum."""
    totals = np.concatenate([np.zeros(1, values.dtype), values.cumsum()])
    stops = np.append(starts[1:], len(values))[: len(starts)]
    return np.where(starts >= stops, values[starts], totals[stops] - totals[starts])


def unwrap(value):
    if isinstance(value, ndarray):
        return value._host
    if isinstance(value, np.ndarray):
        raise TypeError(f"Unsupported type {type(value)}")
    return type(value)(map(unwrap, value)) if isinstance(value, tuple | list) else value


def _operand(value):
    if not isinstance(value, ndarray | np.generic | int | float):
        raise TypeError(f"Unsupported type {type(value)}")
    return unwrap(value)


def _uploaded(value, dtype=None):
    if isinstance(value, ndarray):
        return value._host
    host = np.array(value, dtype=dtype)
    if host.ndim:
        current().uploads.append(host.nbytes)
    return host


def asarray(a, dtype=None, order=None, *, copy=None):
    if hasattr(a, "to_cupy"):
        a = a.to_cupy()
    if isinstance(a, ndarray) and a._device != state().device:
        return wrap(np.array(a._data, dtype=dtype, order=order))
    if isinstance(a, ndarray):
        host = np.array(a._host, dtype=dtype, order=order, copy=copy)
        return a if host is a._host else wrap(host)
    if isinstance(a, tuple | list) and a and all(isinstance(part, ndarray) for part in a):
        return wrap(np.array(unwrap(a), dtype=dtype))
    return wrap(_uploaded(a, dtype))


def array(obj, dtype=None, copy=True):
    return asarray(obj, dtype, copy=copy or None)


def _check(name, arguments, keywords):
    """Where CuPy's function or method of this name takes less than NumPy's."""
    first = arguments[0] if arguments else None
    many = name in ("concatenate", "stack", "hstack", "vstack", "column_stack")
    if name not in _CREATORS and not all(isinstance(a, ndarray) for a in (first if many else [first])):
        raise TypeError(f"cupy.{name} takes a cupy.ndarray, not {type(first)}")
    if name in ("sort", "argsort") and keywords.get("kind") not in (None, "stable"):
        raise ValueError("kind can only be None or 'stable'")
    if name == "searchsorted" and not (
        isinstance(arguments[1], ndarray) or type(arguments[1]) in (int, float)
    ):
        raise NotImplementedError("Only python scalars or ndarrays are supported for v")
    if name == "unique" and keywords.get("axis") is not None:
        raise NotImplementedError("unique along an axis is a Python loop in CuPy")
    if name == "where":
        for value in arguments:
            _operand(value)


def _call(name, function, arguments, keywords):
    _check(name, arguments, keywords)
    ledger = current()
    ledger.operations += 1
    ledger.downloads += [8] * (name in _WAITS)
    result = function(*unwrap(arguments), **{key: unwrap(value) for key, value in keywords.items()})
    if name == "bincount" and "weights" not in keywords and len(result) <= _CUB_BINS:
        _allocate(_CUB_BLOCKS * result.nbytes)
    if name in ("empty", "empty_like"):
        garbage = ledger.random.integers(1, 256)
        result.reshape(-1, order="A").view(np.uint8)[:] = garbage % 2 if result.dtype == bool else garbage
    return keywords["out"] if keywords.get("out") is not None else wrap(result)


def function(name):
    def call(*arguments, **keywords):
        note(f"cupy.{name}", arguments, keywords)
        return _call(name, getattr(np, name), arguments, keywords)

    return call


class ufunc:
    def __init__(self, name):
        self._name, self._host = name, getattr(np, name)

    def __call__(self, *operands, **keywords):
        note(f"cupy.{self._name}", operands, keywords)
        if keywords.keys() - {"out", "dtype", "casting"}:
            raise TypeError(f"Wrong arguments {keywords}")
        current().operations += 1
        with np.errstate(all="ignore"):
            result = self._host(*map(_operand, operands), **{k: unwrap(v) for k, v in keywords.items()})
        return wrap(result)

    def at(self, a, indices, b=None):
        note(f"cupy.{self._name}.at", (a, indices, b))
        if a.dtype.name not in _SCATTER_TYPES.get(self._name, ()):
            raise TypeError(f"cupy.{self._name}.at does not support {a.dtype}")
        current().operations += 1
        self._host.at(unwrap(a), _index(indices), _uploaded(b).astype(a.dtype))

    def __getattr__(self, method):
        supported = {"reduce": ("add", "multiply", "minimum", "maximum"), "accumulate": ("add", "multiply")}
        if self._name not in (supported | {"reduceat": ("add",)}).get(method, ()):
            raise NotImplementedError(f"`cupy_{self._name}.{method}` is not supported yet")

        def call(*arguments, **keywords):
            note(f"cupy.{self._name}.{method}", arguments, keywords)
            host = _reduceat if method == "reduceat" else getattr(self._host, method)
            return _call(method, host, arguments, keywords)

        return call


def _index(key):
    if isinstance(key, tuple):
        return tuple(map(_index, key))
    if isinstance(key, slice):
        return slice(*(int(x) if isinstance(x, ndarray) else x for x in (key.start, key.stop, key.step)))
    if not isinstance(key, ndarray | np.ndarray | list):
        return key
    key = _uploaded(key)
    current().operations += 1
    current().downloads += [8] * (key.dtype == bool)
    return key


class ndarray:
    """An index out of range raises here. CuPy would wrap it around without a word.

    So does any work on an array of another device, which CuPy allows between some pairs of devices.
    """

    __slots__ = ("__weakref__", "_data", "_device")
    __hash__ = None
    __array_priority__ = 100

    @property
    def _host(self):
        if self._device != state().device:
            raise ValueError(f"The device where the array resides ({self._device}) is not the current device")
        streams.queue()
        return self._data

    @property
    def device(self):
        note("cupy.ndarray.device")
        return SimpleNamespace(id=self._device)

    def __getattr__(self, name):
        if name.startswith("_") or name in ("ctypes", "data", "setflags", "flat"):
            raise AttributeError(f"'ndarray' object has no attribute {name!r}")
        value = getattr(self._data, name)
        if not callable(value):
            note(f"cupy.ndarray.{name}")
            return wrap(value) if isinstance(value, np.ndarray) else value

        def call(*arguments, **keywords):
            note(f"cupy.ndarray.{name}", arguments, keywords)
            if name in ("sort", "partition") and not self._host.flags.c_contiguous:
                raise NotImplementedError("Sorting non-contiguous array is not supported.")
            if name == "take":
                arguments = (wrap(_uploaded(arguments[0])), *arguments[1:])
            return _call(name, getattr(np.ndarray, name), (self, *arguments), keywords)

        return call

    def get(self):
        current().downloads.append(self._data.nbytes)
        return self._data.copy()

    def tolist(self):
        return self.get().tolist()

    def item(self):
        return self.get().item()

    def tobytes(self):
        return self.get().tobytes()

    def __getitem__(self, key):
        key = _index(key)
        return wrap(
            self._host[(*key, ...) if isinstance(key, tuple) and not any(k is ... for k in key) else key]
        )

    def __setitem__(self, key, value):
        key = _index(key)
        scatters = any(isinstance(part, np.ndarray) for part in (key if isinstance(key, tuple) else [key]))
        if not scatters and not isinstance(value, ndarray) and np.ndim(value):
            raise ValueError("non-scalar numpy.ndarray cannot be used for fill")
        value = _uploaded(value, self._host.dtype)
        target = self._host if scatters else np.asarray(self._host[key])
        if np.shares_memory(target, value) and target.__array_interface__ != value.__array_interface__:
            raise ValueError("CuPy does not guard an assignment against overlap")
        if (
            isinstance(key, np.ndarray)
            and key.dtype != bool
            and key.ndim == 1
            and value.shape[:1] == key.shape
        ):
            order = current().random.permutation(len(key))  # of repeated indices, any may win
            key, value = key[order], value[order]
        current().operations += 1
        self._host[key] = value

    def __len__(self):
        return len(self._data)

    def __iter__(self):
        current().operations += len(self)
        return (self[at] for at in range(len(self)))

    def __bool__(self):
        return bool(self.get())

    def __int__(self):
        return int(self.get())

    def __float__(self):
        return float(self.get())

    def __repr__(self):
        return repr(self.get())

    def __str__(self):
        return str(self.get())

    def __format__(self, spec):
        return format(self.get(), spec)

    def __reduce__(self):
        return array, (self.get(),)

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed. Please use `.get()`")

    def __array_ufunc__(self, host, method, *operands, **keywords):
        return getattr(ufunc(host.__name__), method)(*operands, **keywords)

    def __array_function__(self, host, types, arguments, keywords):
        return function(host.__name__)(*arguments, **keywords)


def _operator(apply, reflected=False, in_place=False):
    def method(self, *other):
        if other and hasattr(other[0], "to_cupy"):
            return NotImplemented
        operands = [self._host, *map(_operand, other)]
        current().operations += 1
        with np.errstate(all="ignore"):
            result = apply(*operands[:: -1 if reflected else 1])
        return self if in_place else wrap(result)

    return method


for _name in (
    "add",
    "sub",
    "mul",
    "truediv",
    "floordiv",
    "mod",
    "pow",
    "and",
    "or",
    "xor",
    "lshift",
    "rshift",
):
    setattr(ndarray, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))
    setattr(ndarray, f"__r{_name}__", _operator(getattr(operator, f"__{_name}__"), reflected=True))
    setattr(ndarray, f"__i{_name}__", _operator(getattr(operator, f"__i{_name}__"), in_place=True))
for _name in ("lt", "le", "eq", "ne", "gt", "ge", "neg", "pos", "abs", "invert"):
    setattr(ndarray, f"__{_name}__", _operator(getattr(operator, f"__{_name}__")))
ndarray.__divmod__ = _operator(divmod)
