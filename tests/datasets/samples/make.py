"""Writes the synthetic Parquet files and Delta tables beside this script. Needs pandas, pyarrow and deltalake."""

import datetime as dt
import os
import shutil
from decimal import Decimal as D

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from deltalake import DeltaTable, write_deltalake

os.chdir(os.path.dirname(os.path.abspath(__file__)))


def save(path, columns, **options):
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)
    pq.write_table(pa.table(columns), path, write_statistics=False, **options)


amounts = [D("12.5"), D("-3"), None]
save("long-decimals.parquet", {
    **{f"p{p}": pa.array(amounts, pa.decimal256(p, s)) for p, s in [(39, 2), (50, 2), (65, 30), (76, 38)]},
    "whole": pa.array([D(2**53 + 1), D(-3), None], pa.decimal256(40, 0)),
    "huge": pa.array([D(10**50 + 1), D(-3), None], pa.decimal256(76, 0)),
    "list": pa.array([amounts, [], None], pa.list_(pa.decimal256(45, 10))),
    "s": pa.array([{"v": v} for v in amounts], pa.struct({"v": pa.decimal256(45, 10)})),
}, store_schema=False)
save("wide.parquet", {
    "id": pa.array([D(2**53 + 1), D(100)], pa.decimal128(38, 10)),
    "exact": pa.array([D("9007199254740993.25"), D(100)], pa.decimal128(38, 10)),
    "price": pa.array([D("12.5"), D(100)], pa.decimal128(38, 18)),
    "list": pa.array([[D(5)], None], pa.list_(pa.decimal128(38, 0))),
    "s": pa.array([{"h": 2**63 + 1}, None], pa.struct({"h": pa.uint64()})),
    "bytes": pa.array(["Zürich's".encode(), b"a\xff"]),
}, store_schema=False)
save("durations.parquet", {
    **{unit: pa.array([90 * 1000**i, None], pa.duration(unit)) for i, unit in enumerate(["s", "ms", "us", "ns"])},
    "list": pa.array([[1500], None], pa.list_(pa.duration("ms"))),
    "trip": pa.array([{"wait": -1500, "n": 7}, None], pa.struct({"wait": pa.duration("ms"), "n": pa.int64()})),
})
save("units/1.parquet", {"wait": pa.array([1_500_000_000], pa.duration("ns"))})
save("units/2.parquet", {"wait": pa.array([2_500_000], pa.duration("us"))})
save("counts.parquet", {"wait": [1500]}, store_schema=False)
time = dt.time(8, 30, 0, 500000)
save("times.parquet", {
    "ms": pa.array([time], pa.time32("ms")), "us": pa.array([time], pa.time64("us")), "ns": pa.array([time], pa.time64("ns")),
}, store_schema=False)
save("split.parquet", {"i": [1, 2]}, use_dictionary=False, use_byte_stream_split=True, store_schema=False)
save("mixed/1.parquet", {
    "x": pa.array([5], pa.uint64()), "id": [2**53 + 1], "code": [7], "late": pa.array([None], pa.string()),
    "at": [dt.date(2024, 1, 2)], "items": [[{"a": 1}]],
}, store_schema=False)
save("mixed/2.parquet", {
    "x": [2.75], "id": [0.5], "code": ["B"], "late": [3],
    "at": [dt.datetime(9999, 12, 31, 1)], "items": [[{"b": "y", "a": 1.5}]],
}, store_schema=False)
pd.DataFrame({"v": [1.5, 2.0, 3.0]}, index=pd.RangeIndex(105, 99, -2, name="id")).to_parquet("range-index.parquet")

# Versions 0 and 1 are left only in a checkpoint. Version 2 updates a row, and version 3 adds a column.
shutil.rmtree("delta", ignore_errors=True)
write_deltalake("delta", pa.table({"zip": ["01", "a b%", None], "id": [1, 2, 3], "v": [10, 20, 30]}), partition_by=["zip"])
DeltaTable("delta").delete("id = 1")
DeltaTable("delta").create_checkpoint()
DeltaTable("delta").update({"v": "99"}, predicate="id = 2")
write_deltalake("delta", pa.table({"zip": ["01"], "id": [4], "v": [40], "note": ["new"]}), mode="append", schema_mode="merge")
for version in (0, 1):
    os.remove(f"delta/_delta_log/{version:020}.json")
print(DeltaTable("delta").to_pyarrow_table().sort_by("id").to_pylist())
