"""Building, opening and asking a database."""

from __future__ import annotations

import json
import os
import pathlib
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from typing import TYPE_CHECKING, Any, Literal

from . import _frames, _native
from ._native import Journey
from ._options import BuildOptions, Duration, Path, Place, PlaceList, RouteOptions, SearchOptions, Time
from ._progress import Report, reporter
from ._table import Table
from .errors import InvalidValueError

if TYPE_CHECKING:
    from typing_extensions import Unpack


def build(
    feeds: Path | Iterable[Path] | Mapping[str, Path],
    path: Path,
    *,
    progress: bool | Report | None = None,
    **options: Unpack[BuildOptions],
) -> Database:
    """Builds a database at `path` from GTFS zips or folders, and opens it.

    With several feeds every id becomes `NAME:id`; a mapping gives the names, which are otherwise the stems of the
    files. The options are the flags of `tripbase build`. What is odd about a feed comes as a `TripbaseWarning`.
    A build that fails or is interrupted leaves a database that is there as it was.
    """
    if isinstance(feeds, Mapping):
        named = [f"{name}={os.fspath(feed)}" for name, feed in feeds.items()]
    else:
        named = [os.fspath(feed) for feed in ([feeds] if isinstance(feeds, str | os.PathLike) else feeds)]
    _native.build(named, path, options, reporter(progress))
    return Database(path)


def open(path: Path, *, log: Path | None = None, cache: int | None = None) -> Database:
    """Opens a database. That maps the file, so it takes milliseconds, and all processes share one copy.

    `log` is the update log, if it is not beside the file. `cache` is the heap in bytes for days without a stored page.
    """
    return Database(path, log, cache)


class Database:
    """An open database. Threads may share it, and it pickles as its path.

    It answers from the updates that there were when it was opened, last updated or last refreshed.
    """

    def __init__(self, path: Path, log: Path | None = None, cache: int | None = None) -> None:
        self.path = pathlib.Path(path).absolute()
        self.log = pathlib.Path(f"{self.path}-log" if log is None else log).absolute()
        self._cache = cache
        self._native = _native.Connection(self.path, self.log, cache)

    def __reduce__(self) -> tuple[type[Database], tuple[pathlib.Path, pathlib.Path, int | None]]:
        return Database, (self.path, self.log, self._cache)

    def __repr__(self) -> str:
        info = self.info()
        content = f"{info['stops']:,} stops, {info['trips']:,} trips, {info['first_date']} to {info['last_date']}"
        return f"<Database {self.path.name}: {content}>"

    def route(
        self, origin: Place | None = None, destination: Place | None = None, **options: Unpack[RouteOptions]
    ) -> list[Journey]:
        """The best journeys, by departure. The keywords are the columns of `tripbase batch`.

        `depart` gives the earliest arrival for each number of rides, and `arrive_by` the latest departure. With
        `until`, `next` or `previous`, `depart` starts a range or a page of journeys. No time means now.

        >>> db.route("Harbour", (54.41, 2.03), depart=datetime(2027, 5, 4, 8), modes=["bus"])
        """
        return self._native.route(origin, destination, options)

    def route_many(
        self,
        queries: Any,
        *,
        errors: Literal["raise", "warn"] = "raise",
        threads: int = 0,
        progress: bool | Report | None = None,
        **options: Unpack[RouteOptions],
    ) -> list[list[Journey]]:
        """The journeys of each query, found on all cores.

        `queries` is a frame or a list of dicts with the columns of `tripbase batch`, or a list of pairs of places.
        The keywords hold for each query that does not say otherwise. With `errors="warn"`, a query that cannot be
        answered gets a warning and no journeys.
        """
        return self._native.route_many(_many(_frames.queries(queries), options, errors, threads, progress))

    def batch(
        self,
        queries: Any,
        *,
        errors: Literal["raise", "warn"] = "raise",
        threads: int = 0,
        progress: bool | Report | None = None,
        **options: Unpack[RouteOptions],
    ) -> Table:
        """As `route_many`, with a row for each journey. `id` is that of its query, or else its position from 0."""
        rows = _frames.queries(queries)
        ids = _frames.labels(row.get("id", number) for number, row in enumerate(rows))
        return Table(self._native.batch(_many(rows, options, errors, threads, progress), ids))

    def on_foot(self, origin: Place, destination: Place) -> tuple[int, timedelta] | None:
        """The metres and the time of the straight line between two places, if it is at most 2 km long."""
        walk = self._native.on_foot(origin, destination)
        return None if walk is None else (walk[0], timedelta(seconds=walk[1]))

    def reach(self, place: Place, *, split: bool = False, **options: Unpack[SearchOptions]) -> Table:
        """Every stop that can be reached from `place` after `depart`, or from which it can be by `arrive_by`.

        `seconds` counts from or up to that time. `split` adds how much of it is walking, waiting and riding.
        """
        return Table(self._native.reach(place, split, options))

    def isochrones(
        self, place: Place, within: Duration | Iterable[Duration], **options: Unpack[SearchOptions]
    ) -> dict[str, Any]:
        """The area that can be reached within each time, last walk included, as a GeoJSON feature collection.

        >>> geopandas.GeoDataFrame.from_features(db.isochrones("Harbour", ["15m", "30m"], depart=monday), crs=4326)
        """
        times = within if isinstance(within, Iterable) and not isinstance(within, str) else [within]
        return _object(self._native.isochrones(place, list(times), options))

    def matrix(
        self,
        origins: PlaceList,
        destinations: PlaceList = None,
        *,
        until: Time | None = None,
        since: Time | None = None,
        percentiles: Sequence[int] = (50,),
        split: bool = False,
        threads: int = 0,
        progress: bool | Report | None = None,
        **options: Unpack[SearchOptions],
    ) -> Table:
        """Travel times from each origin to each destination: `from`, `to`, `seconds`, `rides`.

        Origins and destinations are each a list of places, a dict from label to place, the path of a CSV or GeoJSON
        file, or a frame of pandas, Polars, Arrow or GeoPandas. A frame has a geometry, `lat` and `lon`, `x` and `y`,
        `place` or `stop_id`; its column `id`, or else its index, labels the rows. Without destinations, they are
        the origins.

        `seconds` counts from `depart` or up to `arrive_by`, and is null where there is no journey. With `until` or
        `since`, every minute up to that time is tried, and `min_seconds` and a column for each of the `percentiles`
        take its place. `split` adds the seconds of walking, waiting and riding.
        """
        rows = _frames.places(origins)
        columns = rows if destinations is None else _frames.places(destinations)
        window = {**options, "until": until, "since": since}
        return Table(
            self._native.matrix((rows, columns), window, list(percentiles), split, threads, reporter(progress))
        )

    def departures(
        self,
        place: Place,
        *,
        at: Time | None = None,
        until: Time | None = None,
        arrivals: bool = False,
        limit: int | None = None,
        radius: float | None = None,
    ) -> Table:
        """What leaves a place, or arrives there: the next 20 within 24 hours, or all up to `until`."""
        return Table(self._native.departures(place, {"at": at, "until": until, "radius": radius}, arrivals, limit))

    def stops(self, place: Place | None = None, *, radius: float | None = None, limit: int = 20) -> Table:
        """The places that fit a name or a stop code, or lie near a position. Without either, every stop."""
        return Table(self._native.all_stops() if place is None else self._native.places(place, radius, limit))

    def routes(self, text: str = "") -> Table:
        """Every route, or those with these words in their name, mode or agency."""
        return Table(self._native.routes(text))

    def update(
        self,
        changes: Path | bytes | Mapping[str, Any] | Iterable[Mapping[str, Any]],
        *,
        source: str | None = None,
        obey_alerts: bool = False,
        max_age: Duration | None = None,
        wait: Duration | None = None,
    ) -> dict[str, Any]:
        """Applies one batch, whole or not at all, and says what it changed.

        `changes` are operations as dicts or the rows of a frame, the bytes of a GTFS-Realtime message, or the path
        of a file with either. A message replaces the earlier ones of its `source`, and counts for `max_age`.
        `wait` is how long to wait for another writer.

        >>> db.update({"op": "delay", "trip_id": "t1", "date": date(2027, 5, 4), "seconds": 300})
        """
        if not isinstance(changes, str | os.PathLike | bytes):
            operations = _frames.records([changes] if isinstance(changes, Mapping) else changes)
            changes = (
                "\n".join(json.dumps(operation, default=_json_value) for operation in operations).encode() or b"[]"
            )
        return _object(self._native.update(changes, source, obey_alerts, max_age, wait))

    def carry_over(self, *, wait: Duration | None = None) -> dict[str, Any]:
        """After a new build, applies the old one's operations that still fit. Each of the others gets a warning."""
        return _object(self._native.carry_over(wait))

    def compact(self, *, wait: Duration | None = None, progress: bool | Report | None = None) -> None:
        """Folds the log of updates into a new file. No answer changes."""
        self._native.compact(wait, reporter(progress))

    def refresh(self) -> bool:
        """Takes in what other processes have updated or built since, and says whether there was anything."""
        return self._native.refresh()

    def verify(self, *, deep: int = 0) -> dict[str, Any]:
        """Checks every checksum and invariant, and the transfers of `deep` random trips. Raises `DamagedError`."""
        return _object(self._native.verify(deep))

    def info(self) -> dict[str, Any]:
        """What the database holds, as `tripbase info --json` gives it."""
        return _object(self._native.info())


def _object(text: str) -> dict[str, Any]:
    return dict(json.loads(text))


def _json_value(value: Any) -> Any:
    if hasattr(value, "total_seconds"):
        return value.total_seconds()
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "item"):
        return value.item()
    raise TypeError(f"an operation cannot hold a {type(value).__name__}")


def _many(
    queries: list[dict[str, Any]], options: RouteOptions, errors: str, threads: int, progress: bool | Report | None
) -> dict[str, object]:
    if errors not in ("raise", "warn"):
        raise InvalidValueError('errors: give "raise" or "warn"')
    work = {"skip": errors == "warn", "threads": threads, "progress": reporter(progress)}
    return {"queries": queries, "options": options, **work}
