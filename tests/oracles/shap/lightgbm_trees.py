"""Writes a LightGBM model in mlrun's stored form."""

ARRAYS = ("feature", "threshold", "missingLeft", "left", "right", "value", "weight")


def _tree(root, output):
    tree = {name: [] for name in ARRAYS} | dict(categories={}, output=output)
    nodes = [root]
    for index, node in enumerate(nodes):
        if "split_feature" not in node:
            row = (-1, 0, 0, -1, -1, node["leaf_value"], node["leaf_count"])
        else:
            is_category = node["decision_type"] == "=="
            threshold = 0 if is_category else node["threshold"]
            if is_category:
                tree["categories"][index] = [int(code) for code in node["threshold"].split("||")]
            # Where training had no missing value, LightGBM takes one for 0.
            missing_left = not is_category and (node["default_left"] if node["missing_type"] == "NaN" else threshold >= 0)
            row = (node["split_feature"], threshold, int(missing_left), len(nodes), len(nodes) + 1, 0, node["internal_count"])
            nodes += [node["left_child"], node["right_child"]]
        for name, value in zip(ARRAYS, row):
            tree[name].append(value)
    return tree


def stored_ensemble(booster):
    dump = booster.dump_model()
    outputs = dump["num_tree_per_iteration"]
    trees = [_tree(info["tree_structure"], index % outputs) for index, info in enumerate(dump["tree_info"])]
    return dict(featureCount=booster.num_feature(), base=[0] * outputs, leafWidth=1, trees=trees)
