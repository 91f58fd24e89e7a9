"""What tripbase raises and warns of. The messages are those of the library and the command."""

import os
import sys
import warnings
from collections.abc import Sequence
from typing import NamedTuple


class TripbaseError(Exception):
    """The base of every error of this package."""


class FileError(TripbaseError, OSError):
    """The system refused to read or write a file."""


class MissingFileError(FileError, FileNotFoundError):
    """A file does not exist."""


class InputError(TripbaseError, ValueError):
    """A feed or a table cannot be read, or is larger than a database can hold."""


class InvalidValueError(TripbaseError, ValueError):
    """An argument has a value that cannot be used."""


class OutsideTimetableError(InvalidValueError):
    """A query lies wholly outside the dates of the database."""


class Candidate(NamedTuple):
    """A place that may have been meant. `key` can be given in place of the text."""

    key: str
    name: str
    hint: str


class _PlaceError(TripbaseError, LookupError):
    candidates: list[Candidate]

    def __init__(self, message: str, candidates: Sequence[tuple[str, str, str]] = ()) -> None:
        super().__init__(message)
        self.candidates = [Candidate(*candidate) for candidate in candidates]


class NotFoundError(_PlaceError):
    """No stop, route or agency has this id or name. `candidates` are near matches."""


class AmbiguousPlaceError(_PlaceError):
    """A name fits several places, which are its `candidates`."""


class DamagedError(TripbaseError):
    """A file is not a database, is damaged, needs a newer release, or has the log of another build."""


class LockedError(TripbaseError):
    """Another writer is updating the database."""


class RejectedError(TripbaseError, ValueError):
    """A batch of updates was refused, and nothing changed."""


class TripbaseWarning(UserWarning):
    """Something was read in a way that may not have been meant, or an answer may lack trips."""


def _warn(message: str) -> None:
    """Lays the warning on the first caller outside this package."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame = frame.f_back
        level += 1
    warnings.warn(message, TripbaseWarning, stacklevel=level)
