"""python native.py FOLDER RUNS PEER

The dense columns already have variance 1, so these peers reach Spark's objective without paying for a scaler.
"""

import sys
import warnings

import numpy as np
from common import load, report, timed
from sklearn.linear_model import LogisticRegression, Ridge


def estimator(peer, spec, labels):
    strength = spec["params"].get("regParam", 0) * len(labels)
    if peer == "liblinear":
        return LogisticRegression(C=1 / strength, l1_ratio=1, solver="liblinear")
    if spec["estimator"] == "LogisticRegression":
        return LogisticRegression(C=1 / strength, max_iter=100, tol=1e-6)
    return Ridge(alpha=strength / labels.std())


folder, runs, peer = sys.argv[1:]
warnings.simplefilter("ignore")
spec, training, (features, labels) = load(folder)
model, times = timed(lambda: estimator(peer, spec, training[1]).fit(*training), int(runs))
predictions = model.predict_proba(features) if hasattr(model, "predict_proba") else model.predict(features)
steps = getattr(model, "n_iter_", None)
report(times, predictions, labels, None if steps is None else int(np.max(steps)))
