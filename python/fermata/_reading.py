"""Traces as batches of NumPy arrays."""

import ctypes
import dataclasses
import enum
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fermata._library import Context, Reader, Records, call, library


class Kind(enum.IntEnum):
    """The values of `Batch.kinds`. Those up to OTHER_READ are references to a cache."""

    FETCH = 0
    READ = 1
    READ_OWN = 2
    WRITE = 3
    WRITEBACK = 4
    OTHER_READ = 5
    UNCACHED_READ = 6
    UNCACHED_WRITE = 7
    IO_READ = 8
    IO_WRITE = 9
    CLEAN = 10
    INVALIDATE = 11
    CLEAN_VICTIM = 12


@dataclasses.dataclass(frozen=True, eq=False)
class Batch:
    """Records as columns of one length. A column that the trace lacks is None."""

    addresses: NDArray[np.uint64]
    kinds: NDArray[np.uint8]
    cpus: NDArray[np.uint8] | None = None
    sizes: NDArray[np.uint16] | None = None
    times: NDArray[np.uint64] | None = None
    pcs: NDArray[np.uint64] | None = None
    virtual_addresses: NDArray[np.uint64] | None = None
    processes: NDArray[np.uint32] | None = None
    threads: NDArray[np.uint32] | None = None

    def __len__(self) -> int:
        return len(self.addresses)

    def copy(self) -> "Batch":
        """The same records in arrays of their own, which outlast the next batch."""
        return Batch(**{name: column.copy() for name, column in vars(self).items() if column is not None})


TYPES: dict[str, Any] = {"addresses": np.uint64, "kinds": np.uint8, "cpus": np.uint8, "sizes": np.uint16,
                         "times": np.uint64, "pcs": np.uint64, "virtual_addresses": np.uint64,
                         "processes": np.uint32, "threads": np.uint32}


class _View:
    """What an array keeps as its base, and so keeps the reader open."""

    def __init__(self, reader: Reader, address: int, count: int, name: str) -> None:
        self.reader = reader
        self.__array_interface__ = {"version": 3, "data": (address, True), "shape": (count,),
                                    "typestr": np.dtype(TYPES[name]).str}


def _batches(reader: Reader, context: bool) -> Iterator[Batch]:
    records = Records()
    more = ctypes.pointer(Context())
    while True:
        if context:
            call(library.fm_trace_reader_next_with_context, reader.handle, records, more)
        else:
            call(library.fm_trace_reader_next, reader.handle, records)
        if records.count == 0:
            reader.warn()
            return
        places = {name: getattr(records if hasattr(records, name) else more.contents, name) for name in TYPES}
        yield Batch(**{name: np.asarray(_View(reader, place, records.count, name))
                       for name, place in places.items() if place})


def read(path: str | os.PathLike[str], *, format: str | None = None, context: bool = False,
         threads: int = 0) -> Iterator[Batch]:
    """Reads a trace in any format, batch by batch. With `context`, the last four columns are read too.

    The arrays are read-only views of the library's memory, which the next batch overwrites. To keep
    records, use `Batch.copy`, or `load`.
    """
    return _batches(Reader(os.fsencode(path), format, threads), context)


def load(path: str | os.PathLike[str], *, format: str | None = None, context: bool = False,
         threads: int = 0) -> Batch:
    """Reads a whole trace into one batch of its own."""
    parts = [batch.copy() for batch in read(path, format=format, context=context, threads=threads)]
    if not parts:
        return Batch(np.empty(0, np.uint64), np.empty(0, np.uint8))
    return Batch(**{name: np.concatenate([getattr(part, name) for part in parts])
                    for name in TYPES if getattr(parts[0], name) is not None})
