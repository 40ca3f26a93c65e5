"""python files.py FOLDER: writes files with pyarrow and Spark, and prints what Spark reads from ours.parquet."""

import json
import os
import sys
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
from pyarrow import feather, parquet
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession

os.chdir(sys.argv[1])
table = pa.table(
    {
        "unsigned": pa.array([2**64 - 1, None], pa.uint64()),
        "small": pa.array([-3, 4], pa.int8()),
        "price": pa.array([Decimal("123.45"), Decimal("-0.05")], pa.decimal128(10, 2)),
        "whole": pa.array([Decimal(2**53 + 1), Decimal(-1)], pa.decimal128(20, 0)),
        "time": pa.array([datetime(2024, 3, 1, 8, 30), None], pa.timestamp("ns")),
        "kind": pa.array(["é", "b"]).dictionary_encode(),
        "key": pa.array([b"\xff\xfe", b"\xfe\xff"]),
        "pair": pa.array([[1.0, 2.0], [None, None]]),
    }
)
table = pa.concat_tables([table] * 20_000)
for codec in ("lz4", "zstd"):
    feather.write_feather(table.combine_chunks(), f"{codec}.feather", compression=codec, chunksize=15_000)
for codec in ("snappy", "gzip", "zstd"):
    parquet.write_table(table, f"{codec}.parquet", compression=codec, row_group_size=15_000)

spark = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false").getOrCreate()
rows = [(2**53 + 1, date(2020, 1, 1), Vectors.dense(1, 2)), (2**53 + 1, date(2020, 1, 2), Vectors.sparse(2, [1], [5]))]
spark.createDataFrame(rows, ["id", "day", "features"]).write.partitionBy("id", "day").parquet("spark")
print(json.dumps([[str(cell) for cell in row] for row in spark.read.parquet("ours.parquet").collect()]))
