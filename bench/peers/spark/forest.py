"""Spark MLlib in the forest race. races/trees.ts passes the rows and the settings."""

import json
import sys
import time

import numpy as np
from pyspark.ml.evaluation import RegressionEvaluator
from pyspark.ml.feature import VectorAssembler
from pyspark.ml.regression import RandomForestRegressor
from session import start_spark

setup = json.loads(sys.argv[1])
spark = start_spark(setup["threads"], "8g", setup["scratch"])
table = np.fromfile(setup["file"], dtype=np.float32).reshape(-1, setup["rows"]).T
features = [f"x{index}" for index in range(1, table.shape[1])]


def load(name, rows):
    file = f"{setup['scratch']}/{name}.csv"
    np.savetxt(file, rows, fmt="%.9g", delimiter=",")
    frame = spark.read.csv(file, schema=", ".join(f"{column} double" for column in ["label", *features]))
    frame = VectorAssembler(inputCols=features, outputCol="features").transform(frame)
    frame = frame.select("label", "features").repartition(setup["threads"]).cache()
    frame.count()
    return frame


train, test = load("train", table[: setup["train_rows"]]), load("test", table[setup["train_rows"] :])
forest = RandomForestRegressor(
    numTrees=setup["trees"],
    maxDepth=setup["max_depth"],
    featureSubsetStrategy=str(setup["max_features"]),
    seed=setup["seed"],
)
started = time.perf_counter()
model = forest.fit(train)
seconds = time.perf_counter() - started

answer = {
    "runner": f"Spark MLlib {spark.version}",
    "seconds": seconds,
    "rmse": RegressionEvaluator().evaluate(model.transform(test)),
}
spark.stop()
print(json.dumps(answer))
