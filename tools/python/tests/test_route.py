import csv
import io
import json
import pathlib
import pickle
from datetime import date, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pandas
import pytest
import shapely
import tripbase
from conftest import EIGHT, ROOT, command

CEST = timezone(timedelta(hours=2))


def test_a_journey_has_aware_times_and_legs(db: tripbase.Database) -> None:
    (journey,) = db.route("ALD", "fennick sands", depart=EIGHT)
    assert journey.departure == datetime(2027, 5, 4, 8, 5, tzinfo=CEST)
    assert (journey.arrival.isoformat(), journey.rides) == ("2027-05-04T09:20:00+02:00", 2)
    assert journey.walking + journey.waiting + journey.riding == journey.duration == timedelta(minutes=75)
    first = journey.legs[0]
    assert isinstance(first, tripbase.Ride)
    assert (first.trip_id, first.service_date, first.from_stop.platform) == ("IC108", date(2027, 5, 4), "1")
    assert repr(journey) == "<Journey 2027-05-04 08:05 to 09:20, IC > R>"
    assert "08:05 Alderhaven Central, platform 1 -> 08:40" in str(journey)
    assert pickle.loads(pickle.dumps(journey)).legs == journey.legs


def test_a_time_may_be_given_in_any_of_pythons_ways(db: tripbase.Database) -> None:
    expected = db.route("ALD", "FEN", depart=EIGHT)
    for depart in [
        datetime(2027, 5, 4, 8),
        datetime(2027, 5, 4, 2, tzinfo=ZoneInfo("America/New_York")),
        pandas.Timestamp("2027-05-04 06:00", tz="UTC"),
    ]:
        assert db.route("ALD", "FEN", depart=depart) == expected
    assert db.route("ALD", "FEN", date=date(2027, 5, 4), depart=time(8)) == expected
    assert db.route("ALD", "FEN", depart=EIGHT, max_duration=timedelta(minutes=79)) == []
    assert db.route("ALD", "FEN", depart=EIGHT, max_duration=timedelta(minutes=80)) == expected


def test_a_position_is_lat_lon_or_a_point(db: tripbase.Database) -> None:
    expected = db.route("54.41,2.03", "FEN", depart=EIGHT)
    assert expected[0].legs[0].from_stop.lat == 54.41
    assert db.route((54.41, 2.03), "FEN", depart=EIGHT) == expected
    assert db.route(shapely.Point(2.03, 54.41), "FEN", depart=EIGHT) == expected
    assert db.on_foot("HAR", (54.386, 1.975)) == (111, timedelta(seconds=112))


def test_filters_are_lists(db: tripbase.Database) -> None:
    (journey,) = db.route("ALD", "FEN", depart=EIGHT, avoid_routes={"R"}, modes=["rail", "bus"])
    assert [leg.mode for leg in journey.legs if isinstance(leg, tripbase.Ride)] == ["rail", "bus"]
    assert db.route("ALD", "FEN", depart=EIGHT, modes=["bus"]) == []


def test_errors_have_classes_and_the_librarys_messages(db: tripbase.Database, tmp_path: pathlib.Path) -> None:
    with pytest.raises(tripbase.AmbiguousPlaceError, match='from: "alder" matches several') as raised:
        db.route("alder", "FEN", depart=EIGHT)
    candidates = pickle.loads(pickle.dumps(raised.value)).candidates
    assert sorted(candidate.key for candidate in candidates) == ["AIR", "ALD", "BUS"]
    with pytest.raises(LookupError, match="Harbour"):
        db.route("harbur", "FEN", depart=EIGHT)
    with pytest.raises(tripbase.OutsideTimetableError, match="2027-01-01 to 2027-12-31"):
        db.route("ALD", "FEN", depart="2031-01-01")
    with pytest.raises(ValueError, match="max_duration"):
        db.route("ALD", "FEN", depart=EIGHT, max_duration=90)
    with pytest.raises(TypeError, match="max_transfer"):
        db.route("ALD", "FEN", max_transfer=1)
    with pytest.raises(FileNotFoundError):
        tripbase.open(tmp_path / "none.tripbase")
    with pytest.raises(tripbase.DamagedError, match="conftest.py"):
        tripbase.open(pathlib.Path(__file__).with_name("conftest.py"))


def test_many_queries_come_in_order(db: tripbase.Database, stop_ids: list[str]) -> None:
    pairs = [(origin, "FEN") for origin in stop_ids]
    assert db.route_many(pairs, depart=EIGHT, threads=3) == [db.route(*pair, depart=EIGHT) for pair in pairs]
    frame = pandas.DataFrame({"id": [7, 9], "from_lat": 54.41, "from_lon": 2.03, "to": ["FEN", "Atlantis"]})
    with pytest.raises(tripbase.NotFoundError, match="query 1: to: no stop"):
        db.batch(frame, depart=EIGHT)
    with pytest.warns(tripbase.TripbaseWarning, match="Atlantis") as warned:
        rows = list(db.batch(frame, depart=EIGHT, errors="warn"))
    assert warned[0].filename == __file__
    journeys = db.route((54.41, 2.03), "FEN", depart=EIGHT)
    assert [(row["id"], row["arrival"]) for row in rows] == [(7, journey.arrival) for journey in journeys]


def assert_same_as_batch(db: tripbase.Database, queries: pathlib.Path) -> None:
    expected = [json.loads(line)["journeys"] for line in command("batch", db.path, queries, "--json").splitlines()]
    rows = list(csv.DictReader(io.StringIO(queries.read_text())))
    assert sum(map(len, expected)) > len(rows) / 4
    assert [[journey.to_dict() for journey in db.route(**row)] for row in rows] == expected
    assert [[journey.to_dict() for journey in found] for found in db.route_many(rows)] == expected


def test_every_kind_of_query_is_answered_as_by_batch(db: tripbase.Database, tmp_path: pathlib.Path) -> None:
    kinds = [f"{EIGHT},,,,", f"{EIGHT},12:00,,,", f",,{EIGHT},,", f"{EIGHT},,,3,true"]
    rows = [f"{origin},DUN,{kind}" for origin in ("HAR", "COR", "Nordhölm") for kind in kinds]
    (tmp_path / "q.csv").write_text("\n".join(["from,to,depart,until,arrive_by,next,stops", *rows]))
    assert_same_as_batch(db, tmp_path / "q.csv")


@pytest.mark.filterwarnings("ignore::tripbase.TripbaseWarning")
def test_a_real_feed_is_answered_as_by_batch(tmp_path: pathlib.Path) -> None:
    shared = ROOT.parent / "shared"
    if not shared.is_dir():
        pytest.skip("the real feeds do not lie beside the checkout")
    db = tripbase.build([shared / "feeds/caltrain-2023.zip"], tmp_path / "caltrain.tripbase")
    for name in ("caltrain-2023", "filtered-caltrain"):
        assert_same_as_batch(db, shared / "expected" / f"{name}.queries.csv")
