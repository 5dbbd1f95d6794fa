"""Fits LightGBM to a synthetic table, times `pred_contrib` on one thread, and writes the trees, rows and answers.

    contributions.py FOLDER ROWS TREES LEAVES DEPTH
"""
import json
import sys
import time
from pathlib import Path

import lightgbm
import numpy as np

sys.path.append(str(Path(__file__).parents[2] / "tests/oracles/shap"))
from lightgbm_trees import stored_ensemble

folder = Path(sys.argv[1])
rows, trees, leaves, depth = map(int, sys.argv[2:])
random = np.random.default_rng(1)
X = random.normal(size=(20_000, 30))
X[:, 0] = random.integers(0, 20, len(X))
y = X[:, 0] % 3 + X[:, 1] * X[:, 2] + np.sin(2 * X[:, 3]) + X[:, 4:] @ random.normal(0, 0.3, 26) + random.normal(size=len(X))
X[random.random(X.shape) < 0.02] = np.nan
settings = dict(num_leaves=leaves, max_depth=depth, num_threads=1, verbose=-1)
booster = lightgbm.train(settings, lightgbm.Dataset(X, y, categorical_feature=[0]), trees)

start = time.process_time()
contributions = booster.predict(X[:rows], pred_contrib=True, num_threads=1)
seconds = time.process_time() - start

(folder / "ensemble.json").write_text(json.dumps(stored_ensemble(booster)))
X[:rows].T.tofile(folder / "features")
contributions.T.tofile(folder / "contributions")
print(json.dumps(dict(seconds=seconds)))
