"""Reads memory traces as NumPy arrays, and simulates caches, with libfermata.

    for batch in fermata.read("run.ftr"):
        print(batch.addresses[batch.kinds == fermata.Kind.WRITEBACK])

    fermata.simulate(addresses, ["32K:64:8", "1M:64:16"], policy="srrip")
"""

from fermata._library import Error, TraceWarning
from fermata._reading import Batch, Kind, load, read
from fermata._simulating import Cache, Result, simulate

__all__ = ["Batch", "Cache", "Error", "Kind", "Result", "TraceWarning", "load", "read", "simulate"]
