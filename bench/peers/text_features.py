"""python text_features.py TEXTS RUNS PATTERN N"""

import json
import sys
from pathlib import Path

from common import timed
from sklearn.feature_extraction.text import TfidfVectorizer

path, runs, pattern, n = sys.argv[1:]
texts = json.loads(Path(path).read_text(encoding="utf-8"))
matrix, times = timed(lambda: TfidfVectorizer(token_pattern=pattern, ngram_range=(int(n), int(n))).fit_transform(texts), int(runs))
print(json.dumps({"times": times, "size": matrix.shape[1]}))
