"""python reading.py FILE RUNS PEER"""

import json
import sys

import pandas
import pyarrow.csv
from common import timed
from sklearn.datasets import load_svmlight_file

path, runs, peer = sys.argv[1:]
read = {"pandas": pandas.read_csv, "pyarrow": pyarrow.csv.read_csv, "scikit-learn": load_svmlight_file}[peer]
print(json.dumps(timed(lambda: read(path), int(runs))[1]))
