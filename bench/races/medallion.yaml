dag: medallion
params:
  source: { type: path }

bronze:
  observations:
    ingest:
      from: ${{ params.source }}
      header: false
      columns:
        station: text
        date: { type: date, formats: ['%Y%m%d'] }
        element: text
        value: integer
        m_flag: text
        q_flag: text
        s_flag: text
        obs_time: text
    partition_by: { year: year(date) }

silver:
  daily:
    per: year
    sql: |
      select
        station, date, year,
        max(value) filter (element = 'TMAX') / 10 as tmax_c,
        max(value) filter (element = 'TMIN') / 10 as tmin_c,
        (tmax_c + tmin_c) / 2 as tavg_c,
        max(value) filter (element = 'PRCP') / 10 as prcp_mm
      from bronze.observations
      where q_flag is null and value <> -9999 and element in ('TMAX', 'TMIN', 'PRCP')
      group by station, date, year
