"""python files.py FOLDER: writes files with pyarrow and Spark, and prints what Spark makes of ours."""

import json
import os
import sys
from datetime import date, datetime
from decimal import Decimal

import pyarrow as pa
from pyarrow import feather, parquet
from pyspark.ml import Pipeline
from pyspark.ml.classification import DecisionTreeClassifier
from pyspark.ml.feature import OneHotEncoder, StringIndexer, VectorAssembler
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

words = spark.createDataFrame([("São %41+", "no", 0.5), ("b/=c", "yes", 0.5), ("東京", "no", 0.5)], ["word", "answer", "x"])
stages = [
    StringIndexer(inputCols=["word", "answer"], outputCols=["index", "label"]),
    OneHotEncoder(inputCol="index", outputCol="hot"),
    VectorAssembler(inputCols=["x", "index"], outputCol="features"),
]
Pipeline(stages=stages).fit(words).transform(words).write.partitionBy("word").parquet("categories")

spark.conf.set("spark.sql.parquet.writeLegacyFormat", "true")
spark.sql(
    """select array(array(1, 2), array(3)) lists, array(named_struct('p', 1.25)) structs, array(1, null) holes,
    map(date'2020-01-02', array('a')) days, array(timestamp'9999-12-31 00:00:00.9999Z') times"""
).write.parquet("legacy")

indexed = spark.read.parquet("indexed.parquet")
stump = DecisionTreeClassifier(maxDepth=1).fit(indexed)
found = {
    "rows": [[str(cell) for cell in row] for row in spark.read.parquet("ours.parquet").collect()],
    "predictions": [row.prediction for row in stump.transform(indexed).collect()],
    "hot": OneHotEncoder(inputCol="index", outputCol="hot").fit(indexed).transform(indexed).schema["hot"].metadata,
}
print(json.dumps(found))
