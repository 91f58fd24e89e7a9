"""Results with rows and columns."""

import contextlib
import importlib
import os
from collections.abc import Iterator
from typing import Any

from . import _native


def _need(module: str, purpose: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(f"{purpose} needs a package: pip install {module.partition('.')[0]}") from error


class Table:
    """Rows that any library with Arrow support takes: `pyarrow.table(t)`, `polars.DataFrame(t)`, DuckDB.

    Iterating gives a dict for each row, and needs no other package. A matrix is computed while it is read, a
    batch of rows at a time, and again for each reading; always from the updates that there were when it was made.
    """

    def __init__(self, rows: _native.Rows) -> None:
        self._rows = rows

    @property
    def columns(self) -> list[str]:
        return self._rows.columns()

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        columns = self.columns
        for batch in self._rows.read():
            for row in zip(*batch, strict=True):
                yield dict(zip(columns, row, strict=True))

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._rows.stream()

    def __repr__(self) -> str:
        return f"<Table of {len(self):,} rows: {', '.join(self.columns)}>"

    @contextlib.contextmanager
    def _own_exceptions(self) -> Iterator[None]:
        """An exception such as KeyboardInterrupt comes out of an Arrow stream as text."""
        try:
            yield
        except BaseException:
            self._rows.raise_failure()
            raise

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`."""
        with self._own_exceptions():
            return _need("pyarrow", "to_arrow").table(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`. Whole numbers stay whole, with `<NA>` where there is no journey."""
        return arrow_to_pandas(self.to_arrow())

    def to_polars(self) -> Any:
        """A `polars.DataFrame`."""
        with self._own_exceptions():
            return _need("polars", "to_polars").DataFrame(self)

    def to_parquet(self, path: str | os.PathLike[str]) -> None:
        """Writes batch after batch, so the table may be larger than memory. A failure leaves no part of it."""
        reader = _need("pyarrow", "to_parquet").RecordBatchReader.from_stream(self)
        parquet = _need("pyarrow.parquet", "to_parquet")
        partial = f"{os.fspath(path)}.partial"
        try:
            with self._own_exceptions(), parquet.ParquetWriter(partial, reader.schema) as writer:
                for batch in reader:
                    writer.write_batch(batch)
            os.replace(partial, path)
        finally:
            if os.path.exists(partial):
                os.remove(partial)


def arrow_to_pandas(table: Any) -> Any:
    whole = {_need("pyarrow", "to_pandas").int32(): _need("pandas", "to_pandas").Int32Dtype()}
    return table.to_pandas(types_mapper=whole.get)
