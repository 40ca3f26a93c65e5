"""python exchange.py FOLDER: loads each model in FOLDER/ours, fits and saves each pipeline in FOLDER/theirs, and prints all outputs."""

import json
import sys
from pathlib import Path

from pyspark import ml
from pyspark.ml import classification, evaluation, feature, regression, tuning
from pyspark.ml.linalg import DenseMatrix, Vectors
from pyspark.sql import SparkSession


def build(value, name=""):
    if name.endswith("BoundsOnCoefficients"):
        return DenseMatrix(len(value), len(value[0]), sum(value, []), True)
    if name.endswith("BoundsOnIntercepts") or name == "scalingVec":
        return Vectors.dense(value)
    if isinstance(value, list):
        return [build(item) for item in value]
    if value in ("Infinity", "-Infinity"):
        return float(value)
    if not isinstance(value, dict) or "type" not in value:
        return value
    params = {key: build(item, key) for key, item in value["params"].items()}
    if "grid" in params:
        builder = tuning.ParamGridBuilder()
        for key, values in params.pop("grid").items():
            builder.addGrid(params["estimator"].getParam(key), values)
        params["estimatorParamMaps"] = builder.build()
    module = next(module for module in (ml, classification, regression, feature, tuning, evaluation) if hasattr(module, value["type"]))
    if value["type"] == "UnivariateFeatureSelector":
        return feature.UnivariateFeatureSelector()._set(**params)
    return getattr(module, value["type"])(**params)


def outputs(model):
    frame = model.transform(rows).drop(*rows.columns)
    # JSON has no NaN.
    plain = lambda cell: [x if x == x else None for x in cell.toArray().tolist()] if hasattr(cell, "toArray") else cell
    return [{name: plain(cell) for name, cell in row.asDict().items()} for row in frame.collect()]


def fitted(name, stages):
    model = ml.Pipeline(stages=build(stages)).fit(rows)
    model.save(str(folder / "theirs" / name))
    return model


def attempt(make):
    try:
        return outputs(make())
    except Exception as error:
        return str(error)[:600]


folder = Path(sys.argv[1])
settings = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false", "spark.sql.shuffle.partitions": "1"}
spark = SparkSession.builder.master("local[1]").config(map=settings).getOrCreate()
spark.sparkContext.setLogLevel("OFF")
rows = spark.read.parquet(str(folder / "rows.parquet")).cache()
pipelines = json.loads((folder / "pipelines.json").read_text())
ours = {path.name: attempt(lambda: ml.PipelineModel.load(str(path))) for path in sorted(folder.glob("ours/*"))}
theirs = {name: attempt(lambda: fitted(name, stages)) for name, stages in pipelines.items()}
languages = "danish dutch english finnish french german hungarian italian norwegian portuguese russian spanish swedish turkish"
stop_words = {language: feature.StopWordsRemover.loadDefaultStopWords(language) for language in languages.split()}
print(json.dumps({"ours": ours, "theirs": theirs, "stopWords": stop_words}))
