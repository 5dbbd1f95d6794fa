"""Records scikit-learn's metrics on synthetic predictions: python tests/oracles/metrics/record.py"""

import json
from pathlib import Path

import numpy as np
import sklearn
from sklearn import metrics

random = np.random.default_rng(7)


def sample_weight(rows, weighted):
    """A fifth of them are 0."""
    return np.round(random.exponential(2, rows), 2) * (random.random(rows) < 0.8) if weighted else None


def regression(weighted=False):
    label = np.round(random.normal(50, 30, 80), 1)
    label[:3] = 0
    prediction, scaling = (np.round(label + random.normal(0, spread, 80), 2) for spread in (8, 15))
    weight = sample_weight(80, weighted)
    mae = metrics.mean_absolute_error(label, prediction, sample_weight=weight)
    expected = {
        "MAPE": metrics.mean_absolute_percentage_error(
            label[label != 0], prediction[label != 0], sample_weight=weight[label != 0] if weighted else None
        ),
        "MAE": mae,
        "RMSE": metrics.root_mean_squared_error(label, prediction, sample_weight=weight),
        "R2": metrics.r2_score(label, prediction, sample_weight=weight),
        "MASE": mae / metrics.mean_absolute_error(label, scaling, sample_weight=weight),
    }
    return {"rows": np.c_[label, prediction, scaling].tolist(), "weights": weight.tolist() if weighted else None, "expected": expected}


def classification(classes, shares, positive=None, weighted=False):
    index = random.choice(len(classes), 120, p=shares)
    # Small whole weights, so that many probabilities tie.
    weights = random.integers(1, 5, (120, len(classes))) + 2 * np.eye(len(classes))[index] * (random.random((120, 1)) < 0.7)
    probability = weights / weights.sum(axis=1, keepdims=True)
    label, prediction = np.array(classes)[index], np.array(classes)[probability.argmax(axis=1)]
    if positive is None:
        options, truth, score = {"average": "weighted"}, np.eye(len(classes))[index], probability
    else:
        options, truth, score = {"pos_label": positive}, label == positive, probability[:, classes.index(positive)]
    weight = options["sample_weight"] = sample_weight(120, weighted)
    expected = {
        "accuracy": metrics.accuracy_score(label, prediction, sample_weight=weight),
        "precision": metrics.precision_score(label, prediction, **options),
        "recall": metrics.recall_score(label, prediction, **options),
        "f1": metrics.f1_score(label, prediction, **options),
        "auroc": metrics.roc_auc_score(truth, score, average="weighted", sample_weight=weight),
        "auprc": metrics.average_precision_score(truth, score, average="weighted", sample_weight=weight),
        "logLoss": metrics.log_loss(label, probability, sample_weight=weight),
    }
    rows = [[str(a), str(b), *p] for a, b, p in zip(label, prediction, probability.tolist())]
    matrix = metrics.confusion_matrix(label, prediction).tolist()
    listed = weight.tolist() if weighted else None
    return {"classes": classes, "positive": positive, "rows": rows, "weights": listed, "expected": expected, "matrix": matrix}


values = {
    "scikitLearn": sklearn.__version__,
    "regression": regression(),
    "classification": [
        classification(["churn", "stay"], [0.3, 0.7], "stay"),
        classification(["churn", "stay"], [0.3, 0.7], "churn"),
        classification(["ash", "elm", "oak"], [0.2, 0.3, 0.5]),
    ],
    "weightedRegression": regression(weighted=True),
    "weightedClassification": [
        classification(["churn", "stay"], [0.3, 0.7], "churn", weighted=True),
        classification(["ash", "elm", "oak"], [0.2, 0.3, 0.5], weighted=True),
    ],
}
Path(__file__).with_name("values.json").write_text(json.dumps(values) + "\n")
