"""python calibration.py FILE: the held-out log-losses of scikit-learn's CalibratedClassifierCV, for each case."""

import json
import sys
from pathlib import Path

import numpy as np
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.naive_bayes import GaussianNB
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


print(json.dumps([losses(case) for case in given["cases"]]))
