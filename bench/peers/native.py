"""python native.py FOLDER RUNS PEER

The dense columns already have variance 1, so these peers reach Spark's objective without paying for a scaler.
"""

import sys
import warnings

import numpy as np
from common import load, report, timed
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression, PoissonRegressor, Ridge
from sklearn.neural_network import MLPClassifier
from sklearn.svm import LinearSVC


def ensemble(peer, spec):
    """With Spark's depth, bins and share of the features. 63% of the rows is what a bootstrap draws."""
    params = spec["params"]
    depth, share = params["maxDepth"], np.ceil(np.sqrt(spec["cols"])) / spec["cols"]
    if peer == "xgboost":
        from xgboost import XGBClassifier, XGBRFClassifier

        shared = {"max_depth": depth, "max_bin": 32, "tree_method": "hist"}
        if "numTrees" in params:
            return XGBRFClassifier(n_estimators=params["numTrees"], subsample=0.632, colsample_bynode=share, **shared)
        return XGBClassifier(n_estimators=params["maxIter"], learning_rate=0.1, **shared)
    from lightgbm import LGBMClassifier

    shared = {"max_depth": depth, "num_leaves": 2**depth, "max_bin": 32, "min_child_samples": 1, "verbose": -1}
    if "numTrees" in params:
        sampling = {"subsample": 0.632, "subsample_freq": 1, "feature_fraction_bynode": share}
        return LGBMClassifier(boosting_type="rf", n_estimators=params["numTrees"], **sampling, **shared)
    return LGBMClassifier(n_estimators=params["maxIter"], learning_rate=0.1, **shared)


def best_first(peer, params):
    shared = {"n_estimators": params["maxIter"], "learning_rate": 0.1, "max_bin": params["maxBins"]}
    if peer == "xgboost":
        from xgboost import XGBClassifier

        return XGBClassifier(max_leaves=params["numLeaves"], max_depth=0, grow_policy="lossguide", **shared)
    from lightgbm import LGBMClassifier

    return LGBMClassifier(num_leaves=params["numLeaves"], verbose=-1, **shared)


def estimator(peer, spec, labels):
    if spec["estimator"] == "BoostedTreesClassifier":
        return best_first(peer, spec["params"])
    if peer in ("xgboost", "lightgbm"):
        return ensemble(peer, spec)
    strength = spec["params"].get("regParam", 0) * len(labels)
    if spec["estimator"] == "LinearSVC":
        return LinearSVC(C=1 / strength, loss="hinge", random_state=1)
    if peer == "liblinear":
        return LogisticRegression(C=1 / strength, l1_ratio=1, solver="liblinear")
    if spec["estimator"] == "LogisticRegression":
        return LogisticRegression(C=1 / strength, max_iter=100, tol=1e-6)
    if spec["estimator"] == "GeneralizedLinearRegression":
        return PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-6, max_iter=25)
    if spec["estimator"] == "MultilayerPerceptronClassifier":
        hidden, steps = spec["params"]["layers"][1:-1], spec["params"]["maxIter"]
        return MLPClassifier(hidden, activation="logistic", solver="lbfgs", alpha=0, max_iter=steps, tol=1e-6, random_state=1)
    if spec["estimator"] == "IsotonicRegression":
        return IsotonicRegression(out_of_bounds="clip")
    return Ridge(alpha=strength / labels.std())


folder, runs, peer = sys.argv[1:]
warnings.simplefilter("ignore")
spec, training, (features, labels) = load(folder)
model, times = timed(lambda: estimator(peer, spec, training[1]).fit(*training), int(runs))
is_svm = isinstance(model, LinearSVC)
predict = model.decision_function if is_svm else getattr(model, "predict_proba", model.predict)
steps = getattr(model, "n_iter_", None)
report(times, predict(features), labels, None if steps is None else int(np.max(steps)), is_svm)
