"""The work of races/medallion.yaml in Spark DataFrames."""

import json
import sys
import time

from pyspark.sql import functions as f
from session import start_spark

setup = json.loads(sys.argv[1])
bronze, silver = f"{setup['output']}/bronze", f"{setup['output']}/silver"
spark = start_spark(setup["threads"], "4g", setup["output"])
columns = "station string, date date, element string, value long, m_flag string, q_flag string, s_flag string, obs_time string"


def measured(element):
    return f.max(f.when(f.col("element") == element, f.col("value"))) / 10


started = time.perf_counter()
(
    spark.read.csv(setup["source"], schema=columns, dateFormat="yyyyMMdd")
    .withColumn("year", f.year("date"))
    .write.parquet(bronze, partitionBy="year")
)
(
    spark.read.parquet(bronze)
    .where("q_flag is null and value <> -9999 and element in ('TMAX', 'TMIN', 'PRCP')")
    .groupBy("station", "date", "year")
    .agg(measured("TMAX").alias("tmax_c"), measured("TMIN").alias("tmin_c"), measured("PRCP").alias("prcp_mm"))
    .withColumn("tavg_c", (f.col("tmax_c") + f.col("tmin_c")) / 2)
    .write.parquet(silver, partitionBy="year")
)
seconds = time.perf_counter() - started

answer = {"runner": f"Spark {spark.version}", "rows": spark.read.parquet(silver).count(), "seconds": seconds}
spark.stop()
print(json.dumps(answer))
