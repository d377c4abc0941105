with readings as (
  -- Exports may overlap, and then the latest counts.
  select
    facility_code,
    facility_name,
    date_trunc('hour', weather_timestamp) as date_hour,
    hour(weather_timestamp)               as hour,
    -- Every measurement, to four decimals.
    round(columns(* exclude (
      facility_code, facility_name, weather_timestamp, ingest_timestamp, month_start, _source, _ingested_at
    )), 4),
    month_start
  from bronze.weather
  qualify row_number() over (partition by facility_code, weather_timestamp order by ingest_timestamp desc, _source desc) = 1
)

-- A gap in water vapour takes the last value of that day.
select * replace (
  last_value(total_column_integrated_water_vapour ignore nulls) over day_so_far as total_column_integrated_water_vapour
)
from readings
window day_so_far as (partition by facility_code, date_hour::date order by date_hour)
