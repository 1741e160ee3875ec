"""Writes the binary samples beside it. It needs openpyxl, pyarrow and zstandard."""

import bz2
from datetime import datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import zstandard

HERE = Path(__file__).parent
TIMES = [datetime(2024, 3, 13, 23, 59) + timedelta(seconds=seconds) for seconds in (0, 90, 91, 99)]

workbook = openpyxl.Workbook()
workbook.active.append(["A cover sheet"])
sheet = workbook.create_sheet("Requests")
for row in [
    ["Load test 7"],
    [],
    ["at", "path", "talk", "size", "ratio", "note"],
    [TIMES[0], "/a", time(0, 0, 1, 500_000), 1.234, 1, 'a "b"\tc'],
    [TIMES[1], "/b", time(0, 2), 200, "#DIV/0!"],
    [TIMES[2], "/c", timedelta(hours=1), 3],
]:
    sheet.append(row)
workbook.save(HERE / "titled.xlsx")

sizes = [1.1, 20, 3, None]
table = pa.table(
    {
        "at": pa.array(TIMES, pa.timestamp("ns")),
        "path": ["/a", "/b", "/a", "/a"],
        "ok": [True, True, True, False],
        "double": sizes,
        "float": pa.array(sizes, pa.float32()),
        "whole": pa.array([1, 2, 3, 4], pa.uint32()),
        "decimal": [size and Decimal(str(size)) for size in sizes],
        "request": [{"inner": size} for size in sizes],
        "tags": [["a"], [], ["b", "c"], None],
    }
)
small = {"store_schema": False, "write_statistics": False}
pq.write_table(table, HERE / "snappy.parquet", row_group_size=2, **small)
pq.write_table(table, HERE / "zstd.parquet", compression="zstd", data_page_version="2.0", **small)

(HERE / "list.zst").write_bytes(zstandard.compress(b"1.5\n20\n"))
(HERE / "list.bz2").write_bytes(bz2.compress(b"1.5\n20\n"))
