"""The rows of a Parquet table, a batch at a time."""

from collections.abc import Iterator
from typing import Any

from ime.base.errors import ImeError
from ime.base.limits import LONGEST_LINE
from ime.data.files.archives import Member, require_holdable
from ime.data.files.fields import KNOWN, Record
from ime.data.files.json_records import flat
from ime.data.files.lines import too_long
from ime.data.files.reader import Reader

_BATCH = 256  # rows


def parquet_records(file: Member, reader: Reader, is_held: bool) -> Iterator[Record]:
    for number, row in enumerate(_rows(file, {*KNOWN, "bundle", *reader.fields}, is_held), 1):
        record = Record(f"{file.name}, row {number}", flat(row))
        if any(len(value) > LONGEST_LINE for _, value in record.values):
            raise too_long(record.place)
        yield record


def _rows(file: Member, names: set[str], is_held: bool) -> Iterator[dict[str, Any]]:
    """The columns with these names, and all those of strings, whose Chinese must be counted."""
    try:
        import pyarrow as pa
        from pyarrow.parquet import ParquetFile
    except ImportError:
        raise ImeError(
            f"{file.name} is Parquet, which needs a library; pip install pyarrow"
        ) from None
    try:
        table = ParquetFile(file.seekable(), buffer_size=1 << 20, pre_buffer=False)
        require_holdable(file.name, table.metadata.num_rows if is_held else 0)
        wanted = [
            c.path
            for c in table.schema
            if c.logical_type.type == "STRING" or c.path.lower() in names
        ]
        for batch in table.iter_batches(_BATCH, columns=wanted, use_threads=False):
            # Python's own times cannot hold nanoseconds.
            columns = [
                c.cast("string") if pa.types.is_temporal(c.type) or c.type == "binary" else c
                for c in batch.columns
            ]
            yield from pa.table(columns, batch.schema.names).to_pylist()
    except (OSError, pa.ArrowException) as error:
        raise ImeError(f"{file.name} is damaged ({error}); get a whole copy") from error
