"""python transform.py FOLDER RUNS STAGE

Each model is fitted on the held-out rows, which are few, and timed on the training rows.
"""

import json
import sys
import warnings

from common import load, timed
from sklearn.decomposition import PCA
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB, MultinomialNB
from sklearn.neural_network import MLPClassifier
from sklearn.preprocessing import MinMaxScaler, Normalizer, PolynomialFeatures, RobustScaler, StandardScaler

folder, runs, stage = sys.argv[1:]
warnings.simplefilter("ignore")
spec, (features, labels), sample = load(folder)
params = spec["params"]
peer = {
    "LogisticRegression": LogisticRegression,
    "MultilayerPerceptronClassifier": lambda: MLPClassifier(params["layers"][1:-1], activation="logistic", max_iter=2),
    "RandomForestClassifier": lambda: RandomForestClassifier(params["numTrees"], max_depth=params["maxDepth"], n_jobs=-1),
    "GBTClassifier": lambda: HistGradientBoostingClassifier(
        max_iter=params["maxIter"], max_depth=params["maxDepth"], max_leaf_nodes=None, early_stopping=False
    ),
    "BoostedTreesClassifier": lambda: HistGradientBoostingClassifier(max_iter=params["maxIter"], early_stopping=False),
    "NaiveBayes": GaussianNB if params.get("modelType") == "gaussian" else MultinomialNB,
    "StandardScaler": StandardScaler,
    "MinMaxScaler": MinMaxScaler,
    "RobustScaler": RobustScaler,
    "Normalizer": Normalizer,
    "PCA": lambda: PCA(params["k"]),
    "UnivariateFeatureSelector": SelectKBest,
    "PolynomialExpansion": lambda: PolynomialFeatures(include_bias=False),
}[stage]()
if spec.get("timesFit"):
    work = lambda: peer.fit(features, labels)
else:
    peer.fit(*sample)
    work = lambda: (peer.predict_proba if hasattr(peer, "predict_proba") else peer.transform)(features).shape
print(json.dumps(timed(work, int(runs))[1]))
