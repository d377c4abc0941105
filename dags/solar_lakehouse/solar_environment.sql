select
  energy.* exclude (cap_mwh, quality_flag, quality_issues),
  weather.* exclude (facility_code, facility_name, date_hour, hour, month_start, quality_flag, quality_issues),
  air.* exclude (facility_code, facility_name, date_hour, month_start, quality_flag, quality_issues),
  energy.quality_flag  as energy_flag,
  weather.quality_flag as weather_flag,
  air.quality_flag     as air_quality_flag,

  -- Relative humidity, by the Magnus formula.
  case
    when dew_point_2m >= temperature_2m then 100
    else 100 * exp(17.625 * dew_point_2m / (243.04 + dew_point_2m) - 17.625 * temperature_2m / (243.04 + temperature_2m))
  end                        as humidity,
  shortwave_radiation / 1000 as irr_kwh_m2_hour,
  sunshine_duration / 3600   as sunshine_hours,

  capacity_mw,
  -- What the farm would give with no losses, which is the divisor of its performance ratio.
  irr_kwh_m2_hour * capacity_mw * 1000 as yr_weighted_kwh,
  energy_mwh > capacity_mw             as is_above_capacity
from silver.hourly_energy as energy
left join silver.hourly_weather as weather using (facility_code, date_hour)
left join silver.hourly_air_quality as air using (facility_code, date_hour)
left join bronze.facilities using (facility_code)
