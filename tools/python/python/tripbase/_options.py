"""The types of arguments."""

from __future__ import annotations

import datetime
import os
from collections.abc import Iterable
from typing import Any, Literal, Protocol, TypedDict


class Point(Protocol):
    """A point of Shapely, or anything else with a longitude `x` and a latitude `y`."""

    @property
    def x(self) -> float: ...
    @property
    def y(self) -> float: ...


Path = str | os.PathLike[str]
Place = str | int | tuple[float, float] | Point
"""A name, a stop code, an id, or `(lat, lon)`."""
Time = str | datetime.datetime | datetime.time
"""Without an offset, it is local time at the place."""
Duration = str | datetime.timedelta
"""Such as `"90m"`."""
Date = str | datetime.date
Ids = str | Iterable[str]
PlaceList = Any
"""See `Database.matrix`."""


class SearchOptions(TypedDict, total=False):
    """What every search takes."""

    date: Date | None
    max_duration: Duration | None
    max_transfers: int | None
    radius: float | None
    modes: Ids | None
    avoid_routes: Ids | None
    avoid_agencies: Ids | None
    avoid_stops: Ids | None
    wheelchair: Literal["possible", "certain"] | None
    bikes: Literal["possible", "certain"] | None
    change_slack: Duration | None
    via: str | None
    depart: Time | None
    arrive_by: Time | None


class RouteOptions(SearchOptions, total=False):
    """The columns of `tripbase batch`."""

    until: Time | None
    next: int | None
    previous: int | None
    stops: bool | None


class BuildOptions(TypedDict, total=False):
    """The flags of `tripbase build`."""

    first_date: Date | None
    last_date: Date | None
    change_time: Duration | int | None
    walk_speed: float | None
    walk_radius: float | None
    max_duration: Duration | None
    stay_seated: Literal["none", "transfers", "blocks"] | None
    interpolate: Literal["distance", "evenly"] | None
    index: str | None
    no_spots: bool | None
    bounds_budget: int | str | None
    pages: str | None
    page_budget: int | str | None
    encoding: str | None
    strict: bool | None
    threads: int | None
