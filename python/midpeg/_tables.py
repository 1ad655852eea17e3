"""Data frames in, and Arrow tables out. Importing pyarrow is slow, so it waits until it is needed."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from ._errors import InputError

if TYPE_CHECKING:
    import pyarrow as pa

    from ._native import Columns, Source

Input = Any
"""A path; a pandas, Polars or Arrow frame; a dict of columns; or a list of rows as dicts."""


def table(columns: Columns) -> pa.Table:
    import pyarrow as pa

    types = {
        "time": pa.timestamp("ns"),
        "price": pa.decimal128(18, 4),
        "count": pa.int64(),
        "float": pa.float64(),
        "text": pa.large_string(),
    }
    length, parts = columns
    return pa.table(
        {
            name: pa.Array.from_buffers(types[kind], length, list(map(pa.py_buffer, buffers)))
            for name, kind, buffers in parts
        }
    )


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def sources(inputs: Iterable[Input]) -> list[Source]:
    """A frame is named by its place among the inputs, from 1."""
    return [source(each, f"frame {place}") for place, each in enumerate(inputs, 1)]


def source(value: Input, name: str) -> Source:
    """A frame is handed over as text in memory, so that it is read exactly as its file would be."""
    if is_path(value):
        return os.path.expanduser(value), None
    import pyarrow as pa
    from pyarrow import csv

    try:
        columns = {str(key): _writable(column) for key, column in _columns(value, name)}
        out = pa.BufferOutputStream()
        csv.write_csv(pa.table(columns), out)
    except pa.ArrowException as error:
        raise InputError(f"{name}: {error}", name) from error
    return name, out.getvalue().to_pybytes()


def _columns(frame: Input, name: str) -> Iterable[tuple[object, Any]]:
    import pyarrow as pa

    if hasattr(frame, "reset_index") and hasattr(frame, "columns"):
        index = frame.index
        if index.name is None and index.dtype.kind == "M":
            frame = frame.rename_axis("time")
        frame = frame.reset_index(drop=all(n is None or n in frame for n in frame.index.names))
        return [(key, _array(column)) for key, column in frame.items()]
    if isinstance(frame, (list, tuple)) and frame and all(isinstance(r, Mapping) for r in frame):
        keys = dict.fromkeys(key for row in frame for key in row)
        return [(key, _array([row.get(key) for row in frame])) for key in keys]
    if isinstance(frame, Mapping):
        lists = {k: v for k, v in frame.items() if hasattr(v, "__len__") and not isinstance(v, str)}
        length = max(map(len, lists.values()), default=1)
        return [(key, _array(lists.get(key, [value] * length))) for key, value in frame.items()]
    if hasattr(frame, "collect"):
        frame = frame.collect()
    if not hasattr(frame, "__arrow_c_stream__"):
        raise InputError(
            f"{name}: a {type(frame).__name__} is not a path or a data frame; "
            "give each input as an argument of its own",
            name,
        )
    arrow = frame.to_arrow() if hasattr(frame, "to_arrow") else pa.table(frame)
    return zip(arrow.column_names, arrow.columns, strict=True)


def _array(values: Any) -> pa.Array:
    import pyarrow as pa

    try:
        return pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        # Mixed types, such as ids that are partly numbers.
        missing = ("None", "nan", "NaT", "<NA>")
        return pa.array([None if str(value) in missing else str(value) for value in values])


def _writable(column: Any) -> Any:
    import pyarrow as pa
    import pyarrow.compute as pc

    kind, text = column.type, pa.string()
    if pa.types.is_dictionary(kind):
        return _writable(column.cast(kind.value_type))
    if pa.types.is_timestamp(kind) and kind.tz is not None:
        utc = column.cast(pa.timestamp(kind.unit)).cast(text)
        return pc.binary_join_element_wise(utc, "Z", "")
    if pa.types.is_duration(kind):
        return column.cast(pa.duration("ns")).cast(pa.int64()).cast(pa.time64("ns"))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return pc.binary_join(column.cast(pa.list_(text)), " ")
    if pa.types.is_string_view(kind):
        return column.cast(pa.large_string())
    return column
