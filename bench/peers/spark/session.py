import os
import sys

from pyspark.sql import SparkSession


def start_spark(threads, heap, folder):
    """In local mode and on loopback, with all its files in the folder."""
    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", PYSPARK_PYTHON=sys.executable)
    os.chdir(folder)
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": heap,
        "spark.local.dir": f"{folder}/spill",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    return SparkSession.builder.master(f"local[{threads}]").config(map=settings).getOrCreate()
