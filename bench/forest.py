"""XGBoost's side of the forest race. forest.ts passes the rows and the settings."""

import json
import sys
import time

import numpy as np
import xgboost

setup = json.loads(sys.argv[1])
columns = np.fromfile(setup["file"], dtype=np.float32).reshape(-1, setup["rows"])
target, features = columns[0], np.ascontiguousarray(columns[1:].T)
cut = setup["train_rows"]

forest = xgboost.XGBRFRegressor(
    n_estimators=setup["trees"],
    max_depth=setup["max_depth"],
    # XGBoost rounds the share down to a count of features.
    colsample_bynode=(setup["max_features"] + 0.01) / features.shape[1],
    # The share of different rows in a bootstrap sample.
    subsample=0.632,
    max_bin=setup["max_bins"],
    tree_method="hist",
    n_jobs=setup["threads"],
    random_state=setup["seed"],
)
started = time.perf_counter()
forest.fit(features[:cut], target[:cut])
seconds = time.perf_counter() - started

errors = forest.predict(features[cut:]).astype(np.float64) - target[cut:]
rmse = float(np.sqrt(np.mean(errors**2)))
print(json.dumps({"runner": f"XGBoost {xgboost.__version__}", "seconds": seconds, "rmse": rmse}))
