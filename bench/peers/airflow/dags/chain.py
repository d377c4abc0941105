"""The chain race's DAG, and one that warms Airflow first."""

import os

from airflow.providers.standard.operators.bash import BashOperator
from airflow.sdk import DAG, chain

for name, length in {"warm_up": 1, "chain": int(os.environ["CHAIN_LENGTH"])}.items():
    with DAG(name, schedule=None, is_paused_upon_creation=False):
        chain(*(BashOperator(task_id=f"step_{index}", bash_command="true") for index in range(length)))
