"""python parquet_files.py PATH LAYOUT ROWS WIDTH FILES RUNS: writes a file or folder, and times pyarrow's reading of it."""

import json
import os
import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from common import timed

path, layout = sys.argv[1:3]
rows, width, files, runs = map(int, sys.argv[3:7])
random = np.random.default_rng(1)


def lists(values):
    return pa.ListArray.from_arrays(np.arange(rows + 1, dtype=np.int32) * width, values.ravel())


def table():
    values = random.normal(size=(width, rows))
    label = random.integers(0, 2, rows).astype(float)
    if layout == "columns":
        return pa.table({f"x{j}": column for j, column in enumerate(values)})
    if layout == "lists":
        return pa.table({"label": label, "features": lists(values)})
    if layout == "dense":
        kind, size, indices = 1, pa.nulls(rows, pa.int32()), pa.nulls(rows, pa.list_(pa.int32()))
    else:
        kind, size = 0, np.full(rows, width * 8192, np.int32)
        indices = lists((np.arange(width) * 8192 + random.integers(0, 8192, (rows, width))).astype(np.int32))
    fields = [np.full(rows, kind, np.int8), size, indices, lists(values)]
    return pa.table({"label": label, "features": pa.StructArray.from_arrays(fields, ["type", "size", "indices", "values"])})


if files == 1:
    pq.write_table(table(), path)
else:
    os.mkdir(path)
    for part in range(files):
        pq.write_table(table(), f"{path}/part-{part:05}.parquet")

# Each table goes at once, as ours do.
print(json.dumps(timed(lambda: pq.read_table(path).num_rows, runs)[1]))
