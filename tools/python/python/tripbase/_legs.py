"""The legs of a journey. They are only made when someone looks at them."""

import json
from dataclasses import dataclass, field, fields
from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING, Any, ClassVar, Literal, TypeVar

if TYPE_CHECKING:
    from ._native import Journey


@dataclass(frozen=True)
class Stop:
    """A stop, platform or station. An end of a journey that is a position has an empty id and name."""

    id: str
    name: str
    platform: str | None = None
    lat: float | None = None
    lon: float | None = None
    wheelchair: bool | None = None

    def __str__(self) -> str:
        name = self.name or self.id or f"{self.lat},{self.lon}"
        return f"{name}, platform {self.platform}" if self.platform else name


@dataclass(frozen=True)
class Call:
    """A stop that a ride passes."""

    stop: Stop
    arrival: datetime
    departure: datetime
    scheduled_arrival: datetime
    scheduled_departure: datetime
    boards: bool
    alights: bool
    skipped: bool


@dataclass(frozen=True, repr=False)
class _Leg:
    from_stop: Stop
    to_stop: Stop
    departure: datetime
    arrival: datetime

    @property
    def duration(self) -> timedelta:
        return self.arrival - self.departure

    def _way(self) -> str:
        return f"{self.departure:%H:%M} {self.from_stop} -> {self.arrival:%H:%M} {self.to_stop}"


@dataclass(frozen=True, repr=False)
class Walk(_Leg):
    """A walk between two stops, or between a stop and a position."""

    kind: ClassVar[str] = "walk"

    def __repr__(self) -> str:
        return f"<Walk {self._way()}>"


@dataclass(frozen=True, repr=False)
class Ride(_Leg):
    """A ride on one run of a trip. `departure` and `arrival` are as expected, with updates."""

    kind: ClassVar[str] = "ride"
    scheduled_departure: datetime
    scheduled_arrival: datetime
    trip_id: str
    trip_name: str
    service_date: date
    headsign: str
    route_id: str
    route_name: str
    route_long_name: str
    route_type: int
    mode: str
    route_color: str | None
    route_text_color: str | None
    agency: str
    inexact: bool
    """The feed gives only a headway, so the times are estimates."""
    updated: bool
    predicted: bool = False
    ends_at: Stop | None = None
    """Where an update ends the run early."""
    wheelchair: bool | None = None
    bikes: bool | None = None
    start_time: str | None = None
    stay_seated: bool = False
    """The vehicle of the leg before goes on as this one."""
    pickup: Literal["phone", "driver"] | None = None
    drop_off: Literal["phone", "driver"] | None = None
    intermediate_stops: tuple[Call, ...] | None = None
    alerts: list[dict[str, Any]] = field(default_factory=list, hash=False)

    def __repr__(self) -> str:
        return f"<Ride {self.route_name} to {self.headsign}: {self._way()}>"


Leg = Walk | Ride
_Record = TypeVar("_Record", Stop, Call, Walk, Ride)
_FIELD_OF_KEY = {"from": "from_stop", "to": "to_stop"}


def _convert(name: str, value: Any) -> Any:
    if name in ("from_stop", "to_stop", "stop", "ends_at"):
        return _make(Stop, value)
    if name.endswith(("departure", "arrival")):
        return datetime.fromisoformat(value)
    if name == "service_date":
        return date.fromisoformat(value)
    if name == "intermediate_stops":
        return tuple(_make(Call, call) for call in value)
    return value


def _make(kind: type[_Record], record: dict[str, Any]) -> _Record:
    known = {declared.name for declared in fields(kind)}
    named = ((_FIELD_OF_KEY.get(key, key), value) for key, value in record.items())
    return kind(**{name: _convert(name, value) for name, value in named if name in known})


def read_legs(journey: str) -> list[Leg]:
    """The legs of a journey in the JSON of the command line."""
    return [_make(Ride, leg) if leg["kind"] == "ride" else _make(Walk, leg) for leg in json.loads(journey)["legs"]]


def _headline(journey: "Journey") -> str:
    days = (journey.arrival.date() - journey.departure.date()).days
    arrival = f"{journey.arrival:%H:%M}" + (f" ({days:+}d)" if days else "")
    return f"{journey.departure:%Y-%m-%d %H:%M} to {arrival}"


def summary(journey: "Journey") -> str:
    routes = " > ".join(leg.route_name for leg in journey.legs if isinstance(leg, Ride))
    return f"<Journey {_headline(journey)}, {routes or 'on foot'}>"


def _how(leg: Leg) -> str:
    if isinstance(leg, Walk):
        return "walk"
    return f"{'stay on board for ' if leg.stay_seated else ''}{leg.mode} {leg.route_name}"


def itinerary(journey: "Journey") -> str:
    return "\n".join([_headline(journey), *(f"  {leg._way()} ({_how(leg)})" for leg in journey.legs)])
