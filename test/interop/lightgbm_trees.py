"""python lightgbm_trees.py CASES: LightGBM's scores on the training rows of each case."""

import json
import sys
from pathlib import Path

import lightgbm
import numpy as np

PLAIN = {"min_data_in_bin": 1, "min_data_in_leaf": 0, "min_sum_hessian_in_leaf": 1e-9, "verbose": -1}


def scores(case):
    features, params = np.array(case["features"], dtype=float), PLAIN | case["params"]
    data = lightgbm.Dataset(features, np.array(case["label"]), params=params)
    return lightgbm.train(params, data).predict(features).ravel().tolist()


print(json.dumps([scores(case) for case in json.loads(Path(sys.argv[1]).read_text())]))
