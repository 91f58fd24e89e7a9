import pathlib
import pickle
import shutil
from datetime import date, timedelta

import pytest
import tripbase
from conftest import DEMO_FEED, EIGHT, command

DELAY = {"op": "delay", "trip_id": "IC108", "date": date(2027, 5, 4), "seconds": timedelta(minutes=3)}


def leaves(db: tripbase.Database) -> str:
    return f"{db.route('ALD', 'COR', depart=EIGHT)[0].departure:%H:%M}"


def test_the_options_of_a_build_are_the_commands(tmp_path: pathlib.Path) -> None:
    days = {"first_date": date(2027, 5, 1), "last_date": "2027-05-31"}
    db = tripbase.build(
        {"rail": DEMO_FEED}, tmp_path / "a.tripbase", **days, change_time=timedelta(minutes=3), strict=True
    )
    flags = ["--from=2027-05-01", "--to=2027-05-31", "--change-time=180"]
    command("build", f"rail={DEMO_FEED}", "-o", tmp_path / "b.tripbase", *flags)
    assert db.path.read_bytes() == (tmp_path / "b.tripbase").read_bytes()
    assert repr(db) == "<Database a.tripbase: 34 stops, 76 trips, 2027-05-01 to 2027-05-31>"
    with pytest.raises(TypeError, match="walk_radios"):
        tripbase.build(DEMO_FEED, db.path, walk_radios=1)
    with pytest.raises(tripbase.InvalidValueError, match="walk-radius"):
        tripbase.build(DEMO_FEED, db.path, walk_radius="far")


def test_a_flaw_of_a_feed_is_a_warning_or_an_error(tmp_path: pathlib.Path) -> None:
    feed = pathlib.Path(shutil.copytree(DEMO_FEED, tmp_path / "feed"))
    (feed / "trips.txt").write_text((feed / "trips.txt").read_text().replace("IC,daily,IC106", "IC,never,IC106"))
    with pytest.warns(tripbase.TripbaseWarning, match="unknown"):
        tripbase.build(feed, tmp_path / "a.tripbase")
    with pytest.raises(tripbase.InputError, match="trips.txt, line"):
        tripbase.build(feed, tmp_path / "a.tripbase", strict=True)


def test_an_interrupted_build_leaves_nothing_behind(tmp_path: pathlib.Path) -> None:
    def interrupt(stage: str, done: int, total: int) -> None:
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tripbase.build({f"copy{n}": DEMO_FEED for n in range(40)}, tmp_path / "a.tripbase", progress=interrupt)
    assert list(tmp_path.iterdir()) == []


def test_updates_reach_other_handles_when_they_refresh(own_db: tripbase.Database) -> None:
    other = pickle.loads(pickle.dumps(own_db))
    before = own_db.matrix(["ALD"], ["COR"], depart=EIGHT)
    assert own_db.update(DELAY)["changed_runs"] == 1
    assert (leaves(own_db), leaves(other)) == ("08:08", "08:05")
    assert next(iter(before))["seconds"] == 3900
    assert other.refresh() and leaves(other) == "08:08"
    with pytest.raises(tripbase.RejectedError, match="line 2"):
        own_db.update([{**DELAY, "seconds": 600}, {**DELAY, "trip_id": "none"}])
    own_db.compact()
    assert leaves(own_db) == "08:08" and own_db.verify(deep=3)["recomputed_runs"] > 0


def test_operations_are_carried_over_to_a_new_build(own_db: tripbase.Database) -> None:
    own_db.update(DELAY)
    with pytest.warns(tripbase.TripbaseWarning, match="carry_over"):
        rebuilt = tripbase.build(DEMO_FEED, own_db.path, change_time=60)
    assert leaves(rebuilt) == "08:05"
    rebuilt.carry_over()
    assert leaves(rebuilt) == "08:08"
