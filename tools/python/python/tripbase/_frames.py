"""Takes lists of places and of queries in the shapes that analysts hold them in, without importing any library."""

import operator
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from .errors import InvalidValueError, _warn

_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".geojson")


@dataclass(frozen=True)
class Places:
    """Origins or destinations, each with the label that the result gives it."""

    labels: list[int] | list[str]
    texts: list[str]

    def part(self, start: int, end: int) -> "Places":
        return Places(self.labels[start:end], self.texts[start:end])


def is_frame(value: Any) -> bool:
    return hasattr(value, "column_names") or hasattr(value, "columns")


def _columns(frame: Any) -> dict[str, Any]:
    """The columns of a frame of pandas, Polars or Arrow, or of a `Table`, by their names in lower case."""
    names = frame.column_names if hasattr(frame, "column_names") else frame.columns
    if not hasattr(frame, "__getitem__"):
        rows = list(frame)
        return {name: [row[name] for row in rows] for name in names}
    return {str(name).strip().lower(): frame[name] for name in names}


def _values(column: Any) -> list[Any]:
    """Python's own values, with None for what is missing."""
    if hasattr(column, "isna"):
        return [None if missing else value for value, missing in zip(column.tolist(), column.isna(), strict=True)]
    return column.to_pylist() if hasattr(column, "to_pylist") else list(column)


def queries(given: Any) -> list[dict[str, Any]]:
    """As `records`. A position in two columns, such as `from_lat` and `from_lon`, becomes the place."""
    rows = records(given)
    for end in ("from", "to"):
        if pair := _native.position_columns(list(dict.fromkeys(str(name) for row in rows for name in row)), f"{end}_"):
            for row in rows:
                point = (row.pop(pair[0], None), row.pop(pair[1], None))
                row[end] = row.get(end) or point
    return rows


def records(given: Any) -> list[dict[str, Any]]:
    """A dict for each row of a frame, each mapping, or each pair of an origin and a destination."""
    if is_frame(given):
        columns = {name: _values(column) for name, column in _columns(given).items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [dict(row if isinstance(row, Mapping) else zip(("from", "to"), row, strict=True)) for row in given]


def places(given: Any) -> Places:
    """See `Database.matrix`."""
    if isinstance(given, Places):
        return given
    if isinstance(given, os.PathLike) or (isinstance(given, str) and given.lower().endswith(_FILE_ENDINGS)):
        return Places(*_native.read_places(given))
    if isinstance(given, str) or _is_position(given) or hasattr(given, "geom_type") and not hasattr(given, "crs"):
        return _labelled(None, [given])
    if isinstance(given, Mapping):
        return _labelled(given.keys(), given.values())
    if hasattr(given, "to_crs"):
        ids = _columns(given).get("id") if is_frame(given) else None
        return _labelled(given.index if ids is None else _values(ids), _points(given))
    if is_frame(given):
        return _from_columns(given)
    return _labelled(None, _values(given))


def _is_position(value: Any) -> bool:
    is_pair = isinstance(value, tuple) and len(value) == 2
    return is_pair and all(isinstance(degrees, float) for degrees in value)


def _from_columns(frame: Any) -> Places:
    columns = _columns(frame)
    ids = _values(columns["id"]) if "id" in columns else None
    named = next((_values(columns[name]) for name in ("place", "stop_id") if name in columns), None)
    pair = _native.position_columns(list(columns), "") if named is None or None in named else None
    if pair is None:
        if named is None and ids is None:
            raise InvalidValueError(f"give a column place, stop_id or id, or lat and lon; there are {list(columns)}")
        return _labelled(ids, named or ids or [])
    points = list(zip(_values(columns[pair[0]]), _values(columns[pair[1]]), strict=True))
    if named is not None:
        return _labelled(ids, [name or point for name, point in zip(named, points, strict=True)])
    return _labelled(getattr(frame, "index", range(len(points))) if ids is None else ids, points)


def _points(frame: Any) -> Iterable[Any]:
    """A point for each geometry of GeoPandas, in WGS 84."""
    shapes = frame.geometry if frame.crs is None else frame.geometry.to_crs(4326)
    areas = int((shapes.notna() & (shapes.geom_type != "Point")).sum())
    if areas:
        _warn(f"{areas} of the geometries are not points, so their centroids stand for them")
    return [None if shape is None or shape.is_empty else shape.centroid for shape in shapes]


def labels(given: Iterable[Any]) -> list[int] | list[str]:
    """Whole numbers stay so, to join with the frame that they came from."""
    given = list(given)
    try:
        return [operator.index(label) for label in given]
    except TypeError:
        return [str(label) for label in given]


def _labelled(names: Iterable[Any] | None, values: Iterable[Any]) -> Places:
    """Without names, each place is its own label."""
    values = list(values)
    texts = [_native.place_text(value) for value in values]
    if names is None:
        names = [value if hasattr(value, "__index__") else text for value, text in zip(values, texts, strict=True)]
    return Places(labels(names), texts)
