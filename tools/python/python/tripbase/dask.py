"""Matrices on a Dask cluster.

    import tripbase.dask

    frame = tripbase.dask.matrix(db, homes, jobs, depart="2027-05-04 08:00")
    frame.to_parquet("times/")

Every worker must see the database at the same path. They map it, so those of one machine share one copy. The
log of updates is sent to them as it is when the helper is called: all answer from that state, whatever is
updated meanwhile, and so does a worker that takes over from one that died.
"""

from __future__ import annotations

import functools
import pathlib
import tempfile
from dataclasses import dataclass
from typing import Any

import dask

from . import _frames
from ._database import Database
from ._options import PlaceList
from ._table import arrow_to_pandas
from .errors import InvalidValueError, TripbaseError

_PAIRS_PER_PARTITION = 1_000_000
_MOST_SEARCHES_PER_PARTITION = 100


@dataclass(frozen=True)
class _State:
    """A base by its path and its hash, and the bytes of its log."""

    path: pathlib.Path
    base: str
    log: bytes
    cache: int | None

    @staticmethod
    def of(db: Database) -> _State:
        db.refresh()
        info = db.info()
        log = db.log.read_bytes() if info["log"]["bytes"] else b""
        return _State(db.path, info["id"], log, db._cache)


@functools.lru_cache(maxsize=1)
def _open(state: _State) -> Database:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        log = pathlib.Path(folder, "log")
        if state.log:
            log.write_bytes(state.log)
        db = Database(state.path, log, state.cache)
    if db.info()["id"] != state.base:
        raise TripbaseError(f"{state.path} is another file on this worker, or was built or compacted meanwhile")
    return db


@dataclass(frozen=True)
class _Job:
    """What all partitions share, so that it is sent to each worker once."""

    state: _State
    searched: _frames.Places
    others: _frames.Places
    options: dict[str, Any]

    def table(self, start: int, end: int) -> Any:
        part = self.searched.part(start, end)
        ends = (self.others, part) if self.options.get("arrive_by") is not None else (part, self.others)
        return _open(self.state).matrix(*ends, **self.options).to_arrow()


def _split(
    db: Database, origins: PlaceList, destinations: PlaceList, size: int | None, options: dict[str, Any]
) -> tuple[_Job, list[Any]]:
    if options.get("depart") in (None, "now") and options.get("arrive_by") in (None, "now"):
        raise InvalidValueError("give depart or arrive_by, as each worker would have its own present")
    if size is not None and size < 1:
        raise InvalidValueError("partition_size: it must be at least 1")
    searched = _frames.places(origins)
    others = searched if destinations is None else _frames.places(destinations)
    # Raises here what would otherwise fail on every worker.
    db.matrix(searched, others, **options)
    if options.get("arrive_by") is not None:
        searched, others = others, searched
    job = _Job(_State.of(db), searched, others, {"threads": 1, "progress": False, **options})
    size = size or max(1, min(_MOST_SEARCHES_PER_PARTITION, _PAIRS_PER_PARTITION // max(1, len(others.texts))))
    shared = dask.delayed(job, traverse=False)
    starts = range(0, max(1, len(searched.texts)), size)
    return job, [dask.delayed(_Job.table)(shared, start, start + size) for start in starts]


def partitions(
    db: Database,
    origins: PlaceList,
    destinations: PlaceList = None,
    *,
    partition_size: int | None = None,
    **options: Any,
) -> list[Any]:
    """`Database.matrix` as delayed `pyarrow.Table`s, which in their order are the whole matrix.

    Each holds `partition_size` origins, or with `arrive_by` destinations, and takes one thread.
    """
    return _split(db, origins, destinations, partition_size, options)[1]


def matrix(
    db: Database,
    origins: PlaceList,
    destinations: PlaceList = None,
    *,
    partition_size: int | None = None,
    **options: Any,
) -> Any:
    """As `partitions`, in a Dask DataFrame."""
    import dask.dataframe

    job, tables = _split(db, origins, destinations, partition_size, options)
    frames = [dask.delayed(arrow_to_pandas)(table) for table in tables]
    return dask.dataframe.from_delayed(frames, meta=arrow_to_pandas(job.table(0, 0)))
