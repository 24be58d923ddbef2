"""The C library and its structures, as <fermata/fermata.h> has them."""

import ctypes
import warnings
from ctypes import POINTER, c_bool, c_char_p, c_double, c_size_t, c_uint, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

SONAME = "libfermata.so.1"
# `make install` puts the library's own folder here. In a clone, it is the build's.
FOLDER = Path(__file__).parents[2] / "build"


class Error(Exception):
    """What the library refused or failed to do, with the place and the cause."""


class TraceWarning(UserWarning):
    """A trace is not all that the system did: it is cut short, has gaps, or is a sample."""


class Message(ctypes.Structure):
    _fields_ = [("text", ctypes.c_char * 1024)]


class Records(ctypes.Structure):
    _fields_ = [("count", c_size_t), ("addresses", c_void_p), ("kinds", c_void_p), ("cpus", c_void_p),
                ("sizes", c_void_p), ("times", c_void_p)]


class Context(ctypes.Structure):
    _fields_ = [(name, c_void_p) for name in ("pcs", "virtual_addresses", "processes", "threads")]


class Geometry(ctypes.Structure):
    _fields_ = [("size", c_uint64), ("line_size", c_uint32), ("ways", c_uint32)]


class CacheResult(ctypes.Structure):
    _fields_ = [("geometry", Geometry), ("references", c_uint64), ("misses", c_uint64),
                ("writebacks", c_uint64), ("dirty_at_end", c_uint64), ("miss_rate", c_double),
                ("low", c_double), ("high", c_double), ("doubt", c_char_p)]


# Each function's result and arguments, without the fm_error that `call` adds.
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "fm_trace_reader_open": (c_void_p, [c_char_p, c_char_p, c_uint]),
    "fm_trace_reader_next": (c_bool, [c_void_p, POINTER(Records)]),
    "fm_trace_reader_next_with_context": (c_bool, [c_void_p, POINTER(Records), POINTER(POINTER(Context))]),
    "fm_trace_reader_warning": (c_char_p, [c_void_p]),
    "fm_trace_reader_close": (None, [c_void_p]),
    "fm_simulation_new": (c_void_p, [POINTER(Geometry), c_size_t, c_char_p, c_uint]),
    "fm_simulation_feed": (c_bool, [c_void_p, POINTER(Records)]),
    "fm_simulation_feed_trace": (c_bool, [c_void_p, c_void_p]),
    "fm_simulation_finish": (c_bool, [c_void_p]),
    "fm_simulation_result": (POINTER(CacheResult), [c_void_p, c_size_t]),
    "fm_simulation_free": (None, [c_void_p]),
}

library = ctypes.CDLL(str(FOLDER / SONAME) if (FOLDER / SONAME).exists() else SONAME)
for _name, (_result, _arguments) in SIGNATURES.items():
    getattr(library, _name).restype = _result
    getattr(library, _name).argtypes = _arguments


def call(function: Any, *arguments: Any) -> Any:
    """Calls a function that can fail, and raises its error."""
    message = Message()
    result = function(*arguments, ctypes.byref(message))
    if not result:
        raise Error(message.text.decode(errors="replace"))
    return result


class Reader:
    """An open trace. It lasts as long as any array that is a view of its memory."""

    handle = None

    def __init__(self, path: bytes, format: str | None, threads: int) -> None:
        self._close = library.fm_trace_reader_close
        self.handle = call(library.fm_trace_reader_open, path, format.encode() if format else None, threads)

    def __del__(self) -> None:
        self._close(self.handle)

    def warn(self) -> None:
        text = library.fm_trace_reader_warning(self.handle)
        if text:
            warnings.warn(text.decode(errors="replace"), TraceWarning, stacklevel=3)
