with seasons as (
  select
    station, year,
    avg(tavg_anomaly) filter (month in (3, 4, 5)) as spring_anomaly,
    avg(tavg_anomaly) filter (month in (6, 7, 8)) as summer_anomaly,
    avg(prcp_ratio)   filter (month in (6, 7, 8)) as summer_prcp_ratio
  from gold.anomalies_monthly
  group by station, year
)
select
  station, year, latitude, longitude, elevation, tmax_c, tmin_c, tavg_c, tavg_anomaly,
  spring_anomaly, summer_anomaly, summer_prcp_ratio,
  if(is_complete_prcp, prcp_mm, null) as prcp_mm,
  summer_anomaly >= 2                 as is_hot_summer
from gold.station_yearly
join gold.anomalies_yearly using (station, year)
join seasons using (station, year)
join silver.stations using (station)
