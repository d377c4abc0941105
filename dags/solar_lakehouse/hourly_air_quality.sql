with readings as (
  -- Exports may overlap, and then the latest counts.
  select
    facility_code,
    facility_name,
    date_trunc('hour', air_timestamp) as date_hour,
    -- Every measurement, to four decimals.
    round(columns(* exclude (
      facility_code, facility_name, air_timestamp, ingest_timestamp, month_start, _source, _ingested_at
    )), 4),
    month_start
  from bronze.air_quality
  qualify row_number() over (partition by facility_code, air_timestamp order by ingest_timestamp desc, _source desc) = 1
),

-- The US EPA's bands of PM2.5 before 2024. The index is linear within each.
bands (pm_low, pm_high, aqi_low, aqi_high) as (
  values
    (0::double, 12::double, 0, 50),
    (12.1, 35.4, 51, 100),
    (35.5, 55.4, 101, 150),
    (55.5, 150.4, 151, 200),
    (150.5, 250.4, 201, 300),
    (250.5, 500, 301, 500)
)

select
  readings.*,
  case
    when pm2_5 > 500 then 500
    -- Dividing first decides the halves as the source does: 6.6 gives 27, not 28.
    else round((pm2_5 - pm_low) / (pm_high - pm_low) * (aqi_high - aqi_low) + aqi_low)::bigint
  end as aqi_value,
  case
    when aqi_value <= 50 then 'Good'
    when aqi_value <= 100 then 'Moderate'
    when aqi_value <= 200 then 'Unhealthy'
    when aqi_value > 200 then 'Hazardous'
  end as aqi_category
from readings
-- The first band whose top is at least the value.
asof left join bands on pm2_5 <= pm_high
