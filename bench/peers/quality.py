"""python quality.py FOLDER

LightGBM and XGBoost at their defaults, on each split of the table that bench/quality.mjs wrote.
"""

import json
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from lightgbm import LGBMClassifier, LGBMRegressor
from xgboost import XGBClassifier, XGBRegressor

# A class that no training row has gets this probability.
LEAST_PROBABILITY = 1e-15


def read(name):
    labels = np.fromfile(folder / f"{name}.labels")
    return pd.DataFrame(np.fromfile(folder / f"{name}.features").reshape(len(labels), -1)), labels


def score(create, split):
    (features, labels), (held_features, held_labels) = read(f"{split}.training"), read(f"{split}.heldOut")
    for column in spec["categorical"]:
        kind = pd.CategoricalDtype(range(int(max(features[column].max(), held_features[column].max())) + 1))
        features[column], held_features[column] = (own[column].astype(int).astype(kind) for own in (features, held_features))
    if spec["numClasses"]:
        classes, labels = np.unique(labels.astype(int), return_inverse=True)
    start = time.perf_counter()
    model = create().fit(features, labels)
    seconds = time.perf_counter() - start
    if not spec["numClasses"]:
        return np.sqrt(((model.predict(held_features) - held_labels) ** 2).mean()), seconds
    probabilities = np.zeros((len(held_labels), spec["numClasses"]))
    probabilities[:, classes] = model.predict_proba(held_features)
    own = probabilities[np.arange(len(held_labels)), held_labels.astype(int)]
    return -np.log(np.maximum(own, LEAST_PROBABILITY)).mean(), seconds


warnings.simplefilter("ignore")
folder = Path(sys.argv[1])
spec = json.loads((folder / "spec.json").read_text())
peers = {
    "LightGBM": lambda: (LGBMClassifier if spec["numClasses"] else LGBMRegressor)(verbose=-1),
    "XGBoost": lambda: (XGBClassifier if spec["numClasses"] else XGBRegressor)(enable_categorical=True),
}
means = {name: np.mean([score(create, split) for split in range(spec["splits"])], axis=0) for name, create in peers.items()}
print(json.dumps({name: {"loss": loss, "seconds": seconds} for name, (loss, seconds) in means.items()}))
