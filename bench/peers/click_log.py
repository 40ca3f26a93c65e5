"""python click_log.py FILE PARAMS: local Spark on all cores, from the file to the model. It is told the schema, and its start is not timed."""

import json
import os
import sys
import time

from pyspark.ml import Pipeline
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.feature import FeatureHasher
from pyspark.sql import SparkSession

path, params = sys.argv[1], json.loads(sys.argv[2])
settings = {
    "spark.driver.memory": "10g",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.local.dir": os.path.dirname(path),
}
spark = SparkSession.builder.master("local[*]").config(map=settings).getOrCreate()
spark.sparkContext.setLogLevel("ERROR")
names = ["label", *params["hasher"]["inputCols"]]
schema = ", ".join(f"{name} {'string' if name.startswith('field') else 'int'}" for name in names)
pipeline = Pipeline(stages=[FeatureHasher(**params["hasher"]), LogisticRegression(**params["logistic"])])

start = time.perf_counter()
model = pipeline.fit(spark.read.csv(path, schema=schema, header=True))
print(json.dumps({"time": time.perf_counter() - start, "objective": model.stages[1].summary.objectiveHistory[-1]}))
