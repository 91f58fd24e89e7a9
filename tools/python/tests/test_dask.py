import os
import pathlib
import signal
from collections.abc import Iterator

import distributed
import pandas
import pyarrow
import pytest
import tripbase
import tripbase.dask
from conftest import EIGHT


@pytest.fixture(scope="module")
def client() -> Iterator[distributed.Client]:
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


class DieAtThirdTask(distributed.WorkerPlugin):
    """Kills the first worker that starts its third task, and only that one."""

    def __init__(self, mark: pathlib.Path) -> None:
        self.mark = mark
        self.started = 0

    def transition(self, key: object, start: str, finish: str, **_: object) -> None:
        self.started += finish == "executing"
        if self.started == 3 and not self.mark.exists():
            self.mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)


def test_a_cluster_that_loses_a_worker_gives_the_matrix_of_one_process(
    client: distributed.Client, own_db: tripbase.Database, stop_ids: list[str], tmp_path: pathlib.Path
) -> None:
    cancel = {"op": "cancel", "trip_id": "IC108", "date": "2027-05-04"}
    own_db.update(cancel)
    options = {"depart": EIGHT, "until": "08:30", "split": True}
    expected = own_db.matrix(stop_ids, **options).to_arrow()
    parts = tripbase.dask.partitions(own_db, stop_ids, partition_size=2, **options)
    # What is updated after the call must not reach any worker, not even the one that starts anew.
    own_db.update({**cancel, "op": "restore"})
    assert not own_db.matrix(stop_ids, **options).to_arrow().equals(expected)
    client.register_plugin(DieAtThirdTask(tmp_path / "killed"), name="death")
    assert pyarrow.concat_tables(client.gather(client.compute(parts))).equals(expected)
    assert (tmp_path / "killed").exists()


def test_a_frame_by_arrival(client: distributed.Client, db: tripbase.Database, stop_ids: list[str]) -> None:
    frame = tripbase.dask.matrix(db, stop_ids, stop_ids[:7], arrive_by=EIGHT, partition_size=3)
    assert frame.npartitions == 3
    expected = db.matrix(stop_ids, stop_ids[:7], arrive_by=EIGHT).to_pandas()
    pandas.testing.assert_frame_equal(frame.compute().reset_index(drop=True), expected, check_dtype=False)


def test_a_file_that_was_replaced_meanwhile_is_refused(own_db: tripbase.Database) -> None:
    own_db.update({"op": "cancel", "trip_id": "IC108", "date": "2027-05-04"})
    (part,) = tripbase.dask.partitions(own_db, ["ALD"], depart=EIGHT)
    own_db.compact()
    with pytest.raises(tripbase.TripbaseError, match="compacted meanwhile"):
        part.compute(scheduler="synchronous")
