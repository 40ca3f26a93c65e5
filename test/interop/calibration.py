"""python calibration.py FILE: the held-out log-losses of scikit-learn's CalibratedClassifierCV, for each case.

A case has either the name of a classifier, or another library's scores: out of fold, and then for the held-out rows.
"""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.isotonic import IsotonicRegression
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import scale
from sklearn.svm import LinearSVC

given = json.loads(Path(sys.argv[1]).read_text())
size = given["numTraining"]
features, weights = np.array(given["features"]), np.array(given["weights"])

CLASSIFIERS = {
    "bayes": GaussianNB(),
    "svm": LinearSVC(loss="hinge", C=1 / (0.01 * size), random_state=0),
    "forest": RandomForestClassifier(n_estimators=20, max_depth=6, max_features=3, random_state=0),
    "logistic": LogisticRegression(C=1),
}


def losses(case):
    labels = np.array(given["labels"][case["kind"]])
    own = weights if case["isWeighted"] else np.ones(len(labels))
    model = CalibratedClassifierCV(CLASSIFIERS[case["name"]], method=case["method"], cv=3, ensemble=False)
    found = model.fit(features[:size], labels[:size], sample_weight=own[:size]).predict_proba(features[size:])
    of_label = found[np.arange(len(found)), labels[size:]]
    return {
        "plain": log_loss(labels[size:], found, sample_weight=own[size:]),
        "floored": np.average(-np.log(np.maximum(of_label, given["floor"])), weights=own[size:]),
    }


class GivenScores(ClassifierMixin, BaseEstimator):
    """Its features are its scores."""

    def fit(self, scores, labels):
        self.classes_ = np.unique(labels)
        return self

    def decision_function(self, scores):
        return scores.squeeze()

    def predict(self, scores):
        raise NotImplementedError


def losses_of_scores(case):
    # Neither curve depends on the scale, but scikit-learn's solver stops at once if the scores hardly vary.
    scores = scale(np.array(case["scores"]) - case["scores"][0])
    labels, count = np.array(case["labels"]), case["numTraining"]
    model = CalibratedClassifierCV(GivenScores(), method=case["method"], cv=2, ensemble=False)
    model.fit(scores[:count], labels[:count])
    plain = log_loss(labels[count:], model.predict_proba(scores[count:]))
    if case["method"] == "isotonic":
        curves = model.calibrated_classifiers_[0].calibrators
        for k, positives in enumerate(np.bincount(labels[:count])[-len(curves) :]):
            limits = {"y_min": 1 / (count - positives + 2), "y_max": (positives + 1) / (positives + 2)}
            knots = curves[k].X_thresholds_, curves[k].y_thresholds_
            curves[k] = IsotonicRegression(**limits, out_of_bounds="clip").fit(*knots)
    return {"plain": plain, "limited": log_loss(labels[count:], model.predict_proba(scores[count:]))}


print(json.dumps({"own": [*map(losses, given["cases"])], "scored": [*map(losses_of_scores, given["scored"])]}))
