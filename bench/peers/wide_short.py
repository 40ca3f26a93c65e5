"""python wide_short.py FOLDER RUNS MODEL PENALTY"""

import json
import sys

from common import load, timed
from sklearn.linear_model import LinearRegression, PoissonRegressor, Ridge

folder, runs, name, penalty = sys.argv[1:]
_, (features, labels), _ = load(folder)
model = {
    "least squares": LinearRegression(),
    "ridge": Ridge(alpha=float(penalty) * len(labels)),
    "Poisson": PoissonRegressor(alpha=float(penalty), tol=1e-6),
}[name]
print(json.dumps(timed(lambda: model.fit(features, labels), int(runs))[1]))
