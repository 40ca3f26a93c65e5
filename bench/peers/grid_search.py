"""python grid_search.py FOLDER JOBS RUNS

The peak is that of this process alone, and so means something only with one job.
"""

import json
import resource
import sys

from common import load, timed
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, KFold

folder, jobs, runs = sys.argv[1:]
spec, (features, labels), _ = load(folder)
trained = len(labels) * (1 - 1 / spec["numFolds"])
search = GridSearchCV(
    LogisticRegression(max_iter=100, tol=1e-6),
    {"C": [1 / (strength * trained) for strength in spec["regParams"]]},
    scoring="neg_log_loss",
    cv=KFold(spec["numFolds"], shuffle=True, random_state=0),
    n_jobs=int(jobs),
)
_, times = timed(lambda: search.fit(features, labels), int(runs))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
print(json.dumps({"time": 1000 * min(times), "peak": peak, "score": -float(search.best_score_)}))
