import doctest
import os
import pathlib
import shutil
import subprocess
import sys

import pytest
from conftest import DEMO_FEED, ROOT, command


@pytest.mark.parametrize("page", ["python.md", "guides/access.md"])
def test_the_examples_print_what_the_manual_shows(
    page: str, tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(os.environ, "MPLBACKEND", "agg")
    command("demo", "--feed", "veland")
    text = (ROOT / "docs" / page).read_text(encoding="utf-8").replace("```", "\n")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    assert outcome.failed == 0 and outcome.attempted > 5


def test_the_example_of_the_readme_runs(tmp_path: pathlib.Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    shutil.copytree(DEMO_FEED, "tools/cli/demo")
    example = (ROOT / "README.md").read_text(encoding="utf-8").split("```python\n")[1].split("```")[0]
    printed = subprocess.run([sys.executable, "-c", example], check=True, capture_output=True, text=True).stdout
    assert "2027-05-04" in printed


def test_the_package_imports_no_other() -> None:
    script = "import sys, tripbase; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout.split()
    assert not {"pandas", "pyarrow", "numpy", "polars", "dask", "typing_extensions"} & set(loaded)
