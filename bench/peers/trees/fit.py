"""XGBoost, LightGBM and scikit-learn in the forest and boosting races. races/trees.ts passes the rows and the settings."""

import json
import sys
import time

import numpy as np

setup = json.loads(sys.argv[1])
columns = np.fromfile(setup["file"], dtype=np.float32).reshape(-1, setup["rows"])
target, features = columns[0], np.ascontiguousarray(columns[1:].T)
cut = setup["train_rows"]
common = {
    "max_depth": setup["max_depth"],
    "n_jobs": setup["threads"],
    "random_state": setup["seed"],
}


def xgboost_forest():
    import xgboost

    return f"XGBoost {xgboost.__version__}", xgboost.XGBRFRegressor(
        n_estimators=setup["trees"],
        # XGBoost rounds the share down to a count of features.
        colsample_bynode=(setup["max_features"] + 0.01) / features.shape[1],
        # The share of different rows in a bootstrap sample.
        subsample=0.632,
        tree_method="hist",
        max_bin=setup["max_bins"],
        **common,
    )


def lightgbm_boosting():
    import lightgbm

    return f"LightGBM {lightgbm.__version__}", lightgbm.LGBMRegressor(
        n_estimators=setup["rounds"],
        learning_rate=setup["learning_rate"],
        min_child_samples=setup["min_leaf"],
        # Depth alone limits a tree.
        num_leaves=2 ** setup["max_depth"],
        verbose=-1,
        max_bin=setup["max_bins"],
        **common,
    )


def scikit_learn_forest():
    import sklearn.ensemble

    return f"scikit-learn {sklearn.__version__}", sklearn.ensemble.RandomForestRegressor(
        n_estimators=setup["trees"], max_features=setup["max_features"], **common
    )


peers = {"xgboost": xgboost_forest, "lightgbm": lightgbm_boosting, "scikit-learn": scikit_learn_forest}
runner, model = peers[setup["peer"]]()
started = time.perf_counter()
model.fit(features[:cut], target[:cut])
seconds = time.perf_counter() - started

errors = model.predict(features[cut:]).astype(np.float64) - target[cut:]
print(json.dumps({"runner": runner, "seconds": seconds, "rmse": float(np.sqrt(np.mean(errors**2)))}))
