import pathlib
import shutil
import subprocess
import sys

import pytest
import tripbase

ROOT = pathlib.Path(__file__).resolve().parents[3]
DEMO_FEED = ROOT / "tools/cli/demo"
EIGHT = "2027-05-04 08:00"


def command(*words: object) -> str:
    """What the `tripbase` command of the package prints."""
    program = pathlib.Path(sys.executable).with_name("tripbase")
    return subprocess.run([program, *map(str, words)], check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="session")
def db(tmp_path_factory: pytest.TempPathFactory) -> tripbase.Database:
    """The sample network, which no test updates."""
    return tripbase.build(DEMO_FEED, tmp_path_factory.mktemp("demo") / "demo.tripbase")


@pytest.fixture
def own_db(db: tripbase.Database, tmp_path: pathlib.Path) -> tripbase.Database:
    return tripbase.open(shutil.copy(db.path, tmp_path))


@pytest.fixture(scope="session")
def stop_ids(db: tripbase.Database) -> list[str]:
    return [stop["stop_id"] for stop in db.stops()]
