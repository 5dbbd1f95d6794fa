"""Fits trees to a synthetic table, and writes them with the `shap` package's contributions to values.json.

    python tests/oracles/shap/record.py
"""
import json
from pathlib import Path

import lightgbm
import numpy as np
import shap
from lightgbm_trees import stored_ensemble
from sklearn import ensemble, tree

ROWS, EXPLAINED, FEATURES = 600, 12, 14
random = np.random.default_rng(3)
# Eighths are exact in the float32 that scikit-learn's trees compare in.
X = (random.normal(size=(ROWS, FEATURES)) * 8).round() / 8
X[:, 0] = random.integers(0, 12, ROWS)
y = 3 * np.isin(X[:, 0], [1, 4, 5, 9]) + X[:, 1] * X[:, 2] + np.sin(3 * X[:, 3]) + X[:, 4:].sum(1) + random.normal(size=ROWS)
classes = np.digitize(y, np.quantile(y, [0.3, 0.7]))
weights = random.uniform(0.1, 5, ROWS)
gappy = np.where(random.random(X.shape) < 0.15, np.nan, X)


def from_sklearn(estimators, scale, base):
    trees = []
    for one in (estimator.tree_ for estimator in estimators):
        is_leaf = one.children_left < 0
        trees.append(dict(
            feature=np.where(is_leaf, -1, one.feature).tolist(),
            threshold=np.where(is_leaf, 0, one.threshold).tolist(),
            missingLeft=one.missing_go_to_left.tolist(),
            left=one.children_left.tolist(),
            right=one.children_right.tolist(),
            categories={},
            value=(one.value[:, 0, :] * is_leaf[:, None] * scale).ravel().tolist(),
            weight=one.weighted_n_node_samples.tolist(),
            output=0,
        ))
    return dict(featureCount=FEATURES, base=base, leafWidth=len(base), trees=trees)


def case(name, model, stored, table):
    rows = table[:EXPLAINED]
    explainer = shap.TreeExplainer(model, feature_perturbation="tree_path_dependent")
    values = explainer.shap_values(rows).reshape(EXPLAINED, FEATURES, -1)
    return dict(
        name=name,
        ensemble=stored,
        features=[[None if np.isnan(x) else x for x in column] for column in rows.T.tolist()],
        expected=np.ravel(explainer.expected_value).tolist(),
        contributions=values.transpose(2, 1, 0).round(12).tolist(),
    )


deep = tree.DecisionTreeRegressor(random_state=0, max_depth=30).fit(X, np.exp(y / 2), weights)
forest = ensemble.RandomForestClassifier(3, min_samples_leaf=8, random_state=0).fit(X, classes)
boosted = ensemble.GradientBoostingRegressor(n_estimators=8, max_depth=4, random_state=0).fit(X, y, weights)
leaf_wise = lightgbm.train(
    dict(objective="multiclass", num_class=3, num_leaves=12, min_data_per_group=5, cat_smooth=1, verbose=-1),
    lightgbm.Dataset(gappy, classes, categorical_feature=[0]),
    4,
)
cases = [
    case("one deep, weighted tree", deep, from_sklearn([deep], 1, [0]), X),
    case("a forest of three classes", forest, from_sklearn(forest.estimators_, 1 / 3, [0, 0, 0]), X),
    case("boosted trees", boosted, from_sklearn(boosted.estimators_[:, 0], 0.1, [boosted.init_.constant_.item()]), X),
    case("categories and missing values", leaf_wise, stored_ensemble(leaf_wise), gappy),
]
text = json.dumps(dict(shap=shap.__version__, cases=cases), separators=(",", ":"))
Path(__file__).with_name("values.json").write_text(text + "\n")
print("depth", deep.get_depth())
