"""Public-transit routing from one memory-mapped file.

import tripbase

db = tripbase.build("city.zip", "city.tripbase")  # once; from then on, tripbase.open("city.tripbase")
for journey in db.route("Main Street", "Airport", depart="2027-05-04 08:00"):
    print(journey)
times = db.matrix(homes, clinics, depart="2027-05-04 08:00").to_pandas()
"""

from ._database import Database, build, open
from ._legs import Call, Leg, Ride, Stop, Walk
from ._native import Journey, __version__
from ._table import Table
from .errors import (
    AmbiguousPlaceError,
    DamagedError,
    FileError,
    InputError,
    InvalidValueError,
    LockedError,
    MissingFileError,
    NotFoundError,
    OutsideTimetableError,
    RejectedError,
    TripbaseError,
    TripbaseWarning,
)

__all__ = [
    "AmbiguousPlaceError",
    "Call",
    "DamagedError",
    "Database",
    "FileError",
    "InputError",
    "InvalidValueError",
    "Journey",
    "Leg",
    "LockedError",
    "MissingFileError",
    "NotFoundError",
    "OutsideTimetableError",
    "RejectedError",
    "Ride",
    "Stop",
    "Table",
    "TripbaseError",
    "TripbaseWarning",
    "Walk",
    "__version__",
    "build",
    "open",
]
