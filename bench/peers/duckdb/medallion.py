"""The work of races/medallion.yaml in bare DuckDB."""

import json
import sys
import time

import duckdb

setup = json.loads(sys.argv[1])
source, output, threads = setup["source"], setup["output"], setup["threads"]
db = duckdb.connect(config={"threads": threads, "temp_directory": f"{output}/spill"})
started = time.perf_counter()
db.execute(
    """
    copy (
      select *, year(date) as year
      from read_csv($source, header = false, auto_detect = false, dateformat = '%Y%m%d', columns = {
        station: 'text', date: 'date', element: 'text', value: 'bigint',
        m_flag: 'text', q_flag: 'text', s_flag: 'text', obs_time: 'text'})
    ) to $bronze (format parquet, partition_by year)
    """,
    {"source": f"{source}/*.csv.gz", "bronze": f"{output}/bronze"},
)
(rows,) = db.execute(
    """
    copy (
      select
        station, date, year,
        max(value) filter (element = 'TMAX') / 10 as tmax_c,
        max(value) filter (element = 'TMIN') / 10 as tmin_c,
        (tmax_c + tmin_c) / 2 as tavg_c,
        max(value) filter (element = 'PRCP') / 10 as prcp_mm
      from read_parquet($bronze)
      where q_flag is null and value <> -9999 and element in ('TMAX', 'TMIN', 'PRCP')
      group by station, date, year
    ) to $silver (format parquet, partition_by year)
    """,
    {"bronze": f"{output}/bronze/*/*.parquet", "silver": f"{output}/silver"},
).fetchone()
print(json.dumps({"runner": f"DuckDB {duckdb.__version__}", "rows": rows, "seconds": time.perf_counter() - started}))
