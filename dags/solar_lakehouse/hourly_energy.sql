with readings as (
  -- Exports may overlap, and then the latest counts.
  select *
  from bronze.energy
  where metric = 'energy'
  qualify row_number() over (partition by facility_code, unit_code, interval_ts order by ingest_timestamp desc, _source desc) = 1
),

-- The most that a farm should give in an hour. Other farms have no cap.
caps (facility_code, cap_mwh) as (
  values ('COLEASF', 145), ('BNGSF1', 115), ('CLARESF', 115), ('GANNSF', 115), ('NYNGAN', 115)
)

select
  facility_code,
  max(facility_name)  as facility_name,
  max(network_code)   as network_code,
  max(network_region) as network_region,
  -- Brisbane's clock is 10 hours ahead of UTC all year, and an hour is labelled by its end.
  date_trunc('hour', interval_ts + interval 11 hours) as date_hour,
  hour(date_hour)     as hour,
  sum(value)          as energy_mwh,
  count(*)            as intervals_count,
  100::double         as completeness_pct,
  cap_mwh,
  month_start
from readings
left join caps using (facility_code)
group by facility_code, date_hour, cap_mwh, month_start
