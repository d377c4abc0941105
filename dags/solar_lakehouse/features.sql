with hours as (
  select
    facility_code, date_hour, energy_mwh, hour, intervals_count, completeness_pct,
    shortwave_radiation as radiation, direct_radiation, diffuse_radiation,
    temperature_2m as temperature, wind_speed_10m as wind_speed, cloud_cover,
    -- These count rows, as the source does, so a missing hour shifts them.
    lag(energy_mwh, 1, 0) over farm   as energy_lag_1,
    lag(energy_mwh, 24, 0) over farm  as energy_lag_24,
    lag(energy_mwh, 168, 0) over farm as energy_lag_168
  from gold.solar_environment
  window farm as (partition by facility_code order by date_hour)
)

select
  *,
  dayofweek(date_hour) + 1   as day_of_week, -- Sunday is 1
  day_of_week in (1, 7)      as is_weekend,
  month(date_hour)           as month,
  sin(2 * pi() * hour / 24)  as hour_sin,
  cos(2 * pi() * hour / 24)  as hour_cos,
  sin(2 * pi() * month / 12) as month_sin,
  cos(2 * pi() * month / 12) as month_cos,

  radiation >= 10              as is_sunlit,
  radiation * temperature      as radiation_x_temperature,
  radiation * hour             as radiation_x_hour,
  radiation * completeness_pct as radiation_x_completeness,
  wind_speed * temperature     as wind_x_temperature,
  cloud_cover * temperature    as cloud_x_temperature,
  radiation ^ 2                as radiation_squared,
  temperature ^ 2              as temperature_squared,
  if(radiation = 0, 0, cloud_cover / radiation)                      as cloud_per_radiation,
  if(diffuse_radiation = 0, 0, direct_radiation / diffuse_radiation) as direct_per_diffuse,

  -- The source's leak: it is made from the target. Only ml.energy_as_published sees it.
  energy_mwh <= 0.1 as is_low_energy
from hours
-- Hours that lack any of their weather are left out.
where columns(*) is not null
