"""What the peers share: the data that bench/data.mjs wrote, the timing and the score."""

import json
import time
from pathlib import Path

import numpy as np
from scipy import sparse


def load(folder):
    """The workload, and (features, labels) for training and held out."""
    spec = json.loads(Path(folder, "spec.json").read_text())
    values, labels = (np.fromfile(Path(folder, name)) for name in ("values", "labels"))
    if "indices" in spec["arrays"]:
        indices = np.fromfile(Path(folder, "indices"), dtype=np.int32)
        pointers = np.arange(0, len(indices) + 1, len(indices) // len(labels), dtype=np.int32)
        features = sparse.csr_matrix((values, indices, pointers), shape=(len(labels), spec["cols"]))
    else:
        features = values.reshape(len(labels), spec["cols"])
    cut = spec["rows"]
    return spec, (features[:cut], labels[:cut]), (features[cut:], labels[cut:])


def timed(fit, runs):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        model = fit()
        times.append(time.perf_counter() - start)
    return model, times


def report(times, predictions, labels, iterations=None, are_margins=False):
    """Log-loss for rows of probabilities, the hinge loss for margins, and otherwise the root mean squared error."""
    if are_margins:
        score = np.maximum(0, 1 - (2 * labels - 1) * predictions).mean()
    elif predictions.ndim == 2:
        score = -np.log(predictions[np.arange(len(labels)), labels.astype(int)]).mean()
    else:
        score = np.sqrt(((predictions - labels) ** 2).mean())
    print(json.dumps({"times": times, "iterations": iterations, "score": float(score)}))
