"""python reading.py FILE RUNS PEER"""

import json
import sys

from common import timed
from pandas import read_csv
from sklearn.datasets import load_svmlight_file

path, runs, peer = sys.argv[1:]
read = read_csv if peer == "pandas" else load_svmlight_file
print(json.dumps(timed(lambda: read(path), int(runs))[1]))
