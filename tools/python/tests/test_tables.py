import csv
import io
import pathlib
import signal
import subprocess
import sys
from datetime import timedelta

import geopandas
import pandas
import polars
import pyarrow
import pyarrow.parquet
import pytest
import shapely
import tripbase
from conftest import EIGHT, command

POINTS = {"id": ["home", "port"], "lat": [54.41, 54.385], "lon": [2.03, 1.976]}


def test_a_matrix_is_an_arrow_stream(db: tripbase.Database) -> None:
    table = db.matrix(["ALD", "HAR"], ["FEN"], depart=EIGHT, max_duration="90m")
    expected = {"from": ["ALD", "HAR"], "to": ["FEN", "FEN"], "seconds": [4800, None], "rides": [2, None]}
    assert pyarrow.table(table).to_pydict() == expected
    assert polars.DataFrame(table).to_dict(as_series=False) == expected
    assert table.to_pandas()["seconds"].tolist() == [4800, pandas.NA]
    assert next(iter(table)) == {name: values[0] for name, values in expected.items()}
    assert repr(table) == "<Table of 2 rows: from, to, seconds, rides>"
    assert pyarrow.table(db.matrix([], ["FEN"], depart=EIGHT)).num_rows == 0


def test_a_matrix_is_that_of_the_command(db: tripbase.Database, tmp_path: pathlib.Path) -> None:
    path = tmp_path / "points.csv"
    pandas.DataFrame(POINTS).to_csv(path, index=False)
    for start, window in [("depart", {"until": "09:00"}), ("arrive_by", {"since": "07:00"})]:
        table = db.matrix(path, **{start: EIGHT}, **window, percentiles=[90, 10], split=True)
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in {start: EIGHT, **window}.items()]
        printed = command("matrix", db.path, path, *flags, "--percentiles=90,10", "--split")
        assert [{name: str(value) for name, value in row.items()} for row in table] == list(
            csv.DictReader(io.StringIO(printed))
        )


def test_places_may_come_in_any_frame(db: tripbase.Database) -> None:
    frame = pandas.DataFrame(POINTS)
    shapes = geopandas.GeoDataFrame(frame[["id"]], geometry=geopandas.points_from_xy(frame.lon, frame.lat), crs=4326)
    expected = list(db.matrix({"home": (54.41, 2.03), "port": (54.385, 1.976)}, "FEN", depart=EIGHT))
    assert [row["from"] for row in expected] == POINTS["id"] and all(row["seconds"] for row in expected)
    for origins in [
        frame,
        frame.set_index("id").rename(columns={"lat": "Y", "lon": "X"}),
        polars.DataFrame(POINTS),
        pyarrow.table(POINTS),
        shapes,
        shapes.to_crs(32631),
        shapes.set_index("id").geometry,
    ]:
        assert list(db.matrix(origins, "FEN", depart=EIGHT)) == expected
    with pytest.warns(tripbase.TripbaseWarning, match="centroids"):
        zones = shapes.to_crs(32631).set_index("id").buffer(50)
        assert list(db.matrix(zones, "FEN", depart=EIGHT)) == expected
    assert [row["from"] for row in db.matrix(frame.drop(columns="id"), "FEN", depart=EIGHT)] == [0, 1]
    assert len(db.matrix(db.stops("alder"), "FEN", depart=EIGHT)) == 3


def test_a_bad_matrix_fails_before_it_is_read(db: tripbase.Database) -> None:
    with pytest.raises(tripbase.OutsideTimetableError):
        db.matrix(["ALD"], depart="2031-01-01")
    with pytest.raises(tripbase.NotFoundError, match='destinations, row "beach"'):
        db.matrix(["ALD"], {"beach": "Atlantis"}, depart=EIGHT)
    with pytest.warns(tripbase.TripbaseWarning, match='origins: no stop lies within 1000 m of "sea"'):
        db.matrix({"sea": (2.03, 54.41)}, ["ALD"], depart=EIGHT)


def test_a_large_matrix_is_written_in_batches(
    db: tripbase.Database, stop_ids: list[str], tmp_path: pathlib.Path
) -> None:
    reports = []
    table = db.matrix(stop_ids * 4, stop_ids * 30, depart=EIGHT, progress=lambda *report: reports.append(report))
    table.to_parquet(tmp_path / "times.parquet")
    file = pyarrow.parquet.ParquetFile(tmp_path / "times.parquet")
    assert file.num_row_groups > 1 and file.read().equals(table.to_arrow())
    assert (
        file.read()
        .slice(len(table) - len(stop_ids))
        .equals(db.matrix(stop_ids[-1:], stop_ids, depart=EIGHT).to_arrow())
    )
    assert ("origins", 4 * len(stop_ids), 4 * len(stop_ids)) in reports and reports[-1][0] == "done"


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
@pytest.mark.parametrize("reading", ["table.to_parquet(folder / 'times.parquet')", "list(table)"])
def test_ctrl_c_stops_a_matrix(db: tripbase.Database, tmp_path: pathlib.Path, reading: str) -> None:
    script = f"""
import pathlib, signal, sys, tripbase
signal.signal(signal.SIGINT, signal.default_int_handler)
folder = pathlib.Path(sys.argv[2])
say = lambda stage, done, total: print(done, flush=True)
table = tripbase.open(sys.argv[1]).matrix(["HAR"] * 4000, "FEN", depart="{EIGHT}", until="07:00", progress=say)
try:
    {reading}
except KeyboardInterrupt:
    sys.exit(42)
"""
    with subprocess.Popen([sys.executable, "-c", script, db.path, tmp_path], stdout=subprocess.PIPE) as child:
        assert child.stdout and child.stdout.readline()
        child.send_signal(signal.SIGINT)
        counts = child.communicate(timeout=60)[0].split()
    assert child.returncode == 42 and max(map(int, counts)) < 3000
    assert list(tmp_path.iterdir()) == []


def test_reach_boards_stops_and_routes_are_tables(db: tripbase.Database) -> None:
    reached = db.reach("Harbour", depart=EIGHT, max_duration=timedelta(minutes=10), split=True).to_polars()
    assert reached.select("stop_id", "seconds", "ride_seconds").rows() == [
        ("HAR", 0, 0),
        ("MKT", 300, 300),
        ("BUS", 600, 600),
    ]
    in_time = db.reach("MKT", arrive_by="2027-05-04 08:07").to_pandas().set_index("stop_id")
    assert str(in_time.loc["HAR", "departure"]) == "2027-05-04 08:00:00+02:00"
    first = next(iter(db.departures("BIR", at="2027-05-04 08:30")))
    assert (first["time"].isoformat(), first["trip_id"]) == ("2027-05-04T08:42:00+02:00", "IC108")
    assert str(first["service_date"]) == "2027-05-04"
    assert [(row["place"], row["metres"]) for row in db.stops((54.39, 1.98))] == [("MKT", 616), ("HAR", 643)]
    assert len(db.stops()) == db.info()["stops"] and len(db.routes()) == db.info()["routes"]


def test_an_isochrone_holds_the_points_that_a_matrix_reaches_in_time(db: tripbase.Database) -> None:
    grid = [(54.37 + 0.002 * north, 1.96 + 0.003 * east) for north in range(35) for east in range(35)]
    for when in ({"depart": EIGHT}, {"arrive_by": EIGHT}):
        area = shapely.geometry.shape(db.isochrones((54.393, 1.99), "20m", **when)["features"][0]["geometry"])
        ends = [[(54.393, 1.99)], grid][:: 1 if "depart" in when else -1]
        with pytest.warns(tripbase.TripbaseWarning, match="no stop lies"):
            seconds = [row["seconds"] for row in db.matrix(*ends, **when)]
        in_time = [time is not None and time <= 1200 for time in seconds]
        assert area.is_valid and 50 < sum(in_time) < 1000
        for (lat, lon), expected in zip(grid, in_time, strict=True):
            point = shapely.Point(lon, lat)
            assert area.contains(point) == expected or area.boundary.distance(point) < 1e-4
