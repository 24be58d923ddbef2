"""Shared caches, simulated on arrays or on a trace."""

import dataclasses
import os
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fermata._library import Geometry, Reader, Records, call, library
from fermata._reading import TYPES, Batch


class Cache(NamedTuple):
    """Sizes are in bytes, and 0 ways is fully associative."""

    size: int
    line: int = 64
    ways: int = 8


@dataclasses.dataclass(frozen=True)
class Result:
    """On a sample the counts are its own, and the miss rate is an estimate with a 95% interval."""

    cache: Cache
    references: int
    misses: int
    writebacks: int
    dirty_at_end: int
    miss_rate: float
    low: float
    high: float
    doubt: str | None  # why the estimate cannot be trusted


def _geometry_of(cache: str | tuple[int, int, int]) -> Geometry:
    if isinstance(cache, str):
        fields = re.fullmatch(r"(\d+)([KMG]?):(\d+):(\d+|full)", cache, re.IGNORECASE)
        if not fields:
            raise ValueError(f"'{cache}' is not SIZE:LINE:WAYS, such as 32K:64:8")
        cache = (int(fields[1]) << {"": 0, "K": 10, "M": 20, "G": 30}[fields[2].upper()], int(fields[3]),
                 int(fields[4]) if fields[4].isdigit() else 0)
    size, line, ways = cache
    if not all(isinstance(one, (int, np.integer)) for one in cache):
        raise TypeError(f"{cache} is not three whole numbers; as a text, a cache is like '32K:64:8'")
    if not (0 <= size < 2**64 and 0 <= line < 2**32 and 0 <= ways < 2**32):
        raise ValueError(f"{cache} is no cache's size, line and ways")
    return Geometry(size, line, ways)


def _column(name: str, values: ArrayLike) -> NDArray[Any]:
    """The values as the library wants them, which copies nothing if they are so already."""
    array = np.asarray(values)
    if array.dtype.kind == "f" and isinstance(values, (list, tuple)) and all(isinstance(one, int) for one in values):
        array = np.array(values, dtype=object)  # NumPy takes small and huge integers together for floats
    elif array.dtype.kind not in "iu":
        raise TypeError(f"{name} must be integers, not {array.dtype}")
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, not {array.ndim}")
    most = np.iinfo(TYPES[name]).max
    if array.dtype != TYPES[name] and len(array) and not 0 <= int(array.min()) <= int(array.max()) <= most:
        raise ValueError(f"{name} must be from 0 to {most}")
    return np.ascontiguousarray(array, TYPES[name])


def _feed(simulation: int, given: dict[str, ArrayLike | None]) -> None:
    columns = {name: _column(name, values) for name, values in given.items() if values is not None}
    count = len(columns["addresses"])
    for name, column in columns.items():
        if len(column) != count:
            raise ValueError(f"there are {count} addresses, but {len(column)} {name}")
    call(library.fm_simulation_feed, simulation,
         Records(count, **{name: column.ctypes.data for name, column in columns.items()}))


def _result(simulation: int, index: int) -> Result:
    found = library.fm_simulation_result(simulation, index).contents
    return Result(Cache(found.geometry.size, found.geometry.line_size, found.geometry.ways), found.references,
                  found.misses, found.writebacks, found.dirty_at_end, found.miss_rate, found.low, found.high,
                  found.doubt.decode() if found.doubt else None)


def simulate(source: ArrayLike | Batch | os.PathLike[str], caches: str | tuple[int, int, int] | Iterable[str | tuple[int, int, int]], *,
             policy: str = "lru", kinds: ArrayLike | None = None, sizes: ArrayLike | None = None,
             threads: int = 0) -> list[Result]:
    """Simulates write-back caches that start empty, in one pass, and gives a result for each.

    The source is an array of addresses, a batch, or a trace's path. Without `kinds` and `sizes`, an
    address is a read of one byte. Only a path can be a sample, or serve a policy that needs
    instruction addresses.
    """
    is_one = isinstance(caches, str) or (isinstance(caches, tuple) and isinstance(caches[-1], (int, np.integer)))
    listed: Any = [caches] if is_one else caches
    shapes = [_geometry_of(cache) for cache in listed]
    if isinstance(source, (str, os.PathLike, Batch)) and (kinds is not None or sizes is not None):
        raise ValueError("kinds and sizes go with an array of addresses; a batch or a trace has its own")
    simulation = call(library.fm_simulation_new, (Geometry * len(shapes))(*shapes), len(shapes), policy.encode(),
                      threads)
    try:
        if isinstance(source, (str, os.PathLike)):
            reader = Reader(os.fsencode(source), None, threads)
            call(library.fm_simulation_feed_trace, simulation, reader.handle)
            reader.warn()
        elif isinstance(source, Batch):
            _feed(simulation, {"addresses": source.addresses, "kinds": source.kinds, "sizes": source.sizes})
        else:
            _feed(simulation, {"addresses": source, "kinds": kinds, "sizes": sizes})
        call(library.fm_simulation_finish, simulation)
        return [_result(simulation, index) for index in range(len(shapes))]
    finally:
        library.fm_simulation_free(simulation)
