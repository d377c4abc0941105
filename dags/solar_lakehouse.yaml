# yaml-language-server: $schema=../schemas/dag.schema.json
# Joins the hourly energy, weather and air quality of Australian solar farms, flags every row, and predicts the energy,
# after the PV Lakehouse project (https://github.com/xuanquangIT/dlh-pv).
#
# With no params it runs on a synthetic sample. For the project's own exports of OpenElectricity and Open-Meteo data:
#
#   raw=https://raw.githubusercontent.com/xuanquangIT/dlh-pv/e4bd632/src/pv_lakehouse/exported_data/lh_bronze_raw
#   cupel run dags/solar_lakehouse.yaml \
#     --param energy=${raw}_facility_timeseries.csv --param weather=${raw}_facility_weather.csv \
#     --param air_quality=${raw}_facility_air_quality.csv --param facilities=${raw}_facilities.csv
#
# The hourly tables are kept by month, so a new or changed file redoes only the months that it touches.

dag: solar_lakehouse
description: Hourly energy, weather and air quality of Australian solar farms, with every row flagged.

params:
  energy:
    type: path
    description: OpenElectricity's readings, a row for each unit, metric and interval. A file or a folder.
    default: solar_lakehouse/sample/energy
    notice: These results come from synthetic data. Set the params energy, weather, air_quality and facilities to use real files.
  weather:
    type: path
    description: Open-Meteo's hourly weather at each farm.
    default: solar_lakehouse/sample/weather
  air_quality:
    type: path
    description: Open-Meteo's hourly air quality at each farm.
    default: solar_lakehouse/sample/air_quality
  facilities:
    type: path
    description: OpenElectricity's list of the farms.
    default: solar_lakehouse/sample/facilities.csv
  peak_reference:
    type: number
    description: The MWh of a good hour at noon, against which low output is judged.
    default: 85
  as_published:
    type: boolean
    description: Also trains the source's own model, which sees its target.
    default: false

bronze:
  facilities:
    ingest:
      from: ${{ params.facilities }}
      columns:
        facility_code: { type: text, required: true }
        capacity_mw: { type: double, aliases: total_capacity_mw }
    quality:
      unique: facility_code

  energy:
    ingest:
      from: ${{ params.energy }}
      columns:
        facility_code: { type: text, required: true }
        facility_name: text
        network_code: text
        network_region: text
        unit_code: text
        metric: { type: text, required: true }
        interval_ts: { type: timestamp, required: true } # its start, in UTC
        value: { type: double, required: true }
        ingest_timestamp: timestamp
    # The month of `date_hour`, as hourly_energy.sql defines it.
    partition_by:
      month_start: date_trunc('month', interval_ts + interval 11 hours)::date

  weather:
    ingest:
      from: ${{ params.weather }}
      columns:
        facility_code: { type: text, required: true }
        facility_name: text
        weather_timestamp: { type: timestamp, required: true } # the local clock, although it ends in Z
        shortwave_radiation: double # W/m², as are the next three
        direct_radiation: double
        diffuse_radiation: double
        direct_normal_irradiance: double
        temperature_2m: double # °C, as are the next two
        dew_point_2m: double
        wet_bulb_temperature_2m: double
        cloud_cover: double # %, as are the next three
        cloud_cover_low: double
        cloud_cover_mid: double
        cloud_cover_high: double
        precipitation: double # mm
        sunshine_duration: double # s
        total_column_integrated_water_vapour: double # kg/m²
        wind_speed_10m: double
        wind_direction_10m: double
        wind_gusts_10m: double
        pressure_msl: double # hPa
        ingest_timestamp: timestamp
    partition_by:
      month_start: date_trunc('month', weather_timestamp)::date

  air_quality:
    ingest:
      from: ${{ params.air_quality }}
      columns:
        facility_code: { type: text, required: true }
        facility_name: text
        air_timestamp: { type: timestamp, required: true } # the local clock too
        pm2_5: double # µg/m³, as are the next six
        pm10: double
        dust: double
        nitrogen_dioxide: double
        ozone: double
        sulphur_dioxide: double
        carbon_monoxide: double
        uv_index: double
        uv_index_clear_sky: double
        ingest_timestamp: timestamp
    partition_by:
      month_start: date_trunc('month', air_timestamp)::date

silver:
  hourly_energy:
    description: Each farm's energy by hour, flagged where it does not fit the time of day.
    per: month_start
    sql: solar_lakehouse/hourly_energy.sql
    quality:
      keep_rejects: true
      reject:
        OUT_OF_BOUNDS: energy_mwh < 0
      caution:
        NIGHT_ENERGY_ANOMALY: hour not between 6 and 21 and energy_mwh > 1
        DAYTIME_ZERO_ENERGY: hour between 8 and 17 and energy_mwh = 0
        EQUIPMENT_DOWNTIME: hour between 10 and 14 and energy_mwh = 0
        TRANSITION_HOUR_LOW_ENERGY: |
          energy_mwh > 0.01 and energy_mwh < $peak_reference * case
            when hour in (6, 7) then 0.05 when hour in (8, 9) then 0.08 when hour in (17, 18) then 0.10
          end
        PEAK_HOUR_LOW_ENERGY: hour between 10 and 14 and energy_mwh > 0.5 and energy_mwh < 0.5 * $peak_reference
        STATISTICAL_OUTLIER: energy_mwh > cap_mwh

  hourly_weather:
    description: The weather at each farm, flagged where it is implausible or contradicts itself.
    per: month_start
    sql: solar_lakehouse/hourly_weather.sql
    quality:
      keep_rejects: true
      reject:
        bounds:
          shortwave_radiation: [0, 1150]
          direct_radiation: [0, 1050]
          diffuse_radiation: [0, 520]
          direct_normal_irradiance: [0, 1060]
          temperature_2m: [-10, 50]
          dew_point_2m: [-20, 30]
          wet_bulb_temperature_2m: [-5, 40]
          cloud_cover: [0, 100]
          cloud_cover_low: [0, 100]
          cloud_cover_mid: [0, 100]
          cloud_cover_high: [0, 100]
          precipitation: [0, 1000]
          sunshine_duration: [0, 3600]
          total_column_integrated_water_vapour: [0, 100]
          wind_speed_10m: [0, 50]
          wind_direction_10m: [0, 360]
          wind_gusts_10m: [0, 120]
          pressure_msl: [985, 1050]
        NIGHT_RADIATION_SPIKE: hour not between 6 and 21 and shortwave_radiation > 100
      caution:
        RADIATION_INCONSISTENCY: direct_radiation + diffuse_radiation > 1.05 * shortwave_radiation
        CLOUD_MEASUREMENT_INCONSISTENCY: hour between 10 and 14 and cloud_cover > 98 and shortwave_radiation < 600
        EXTREME_TEMPERATURE: temperature_2m not between -10 and 45

  hourly_air_quality:
    description: Pollutants at each farm, and the air quality index of the hour's PM2.5.
    per: month_start
    sql: solar_lakehouse/hourly_air_quality.sql
    quality:
      caution:
        bounds:
          pm2_5: [0, 500]
          pm10: [0, 500]
          dust: [0, 500]
          nitrogen_dioxide: [0, 500]
          ozone: [0, 500]
          sulphur_dioxide: [0, 500]
          carbon_monoxide: [0, 500]
          uv_index: [0, 15]
          uv_index_clear_sky: [0, 15]
        AQI_OUT_OF_RANGE: aqi_value not between 0 and 500

gold:
  solar_environment:
    description: Every hour of energy, whatever its flag, with that hour's weather and air.
    per: month_start
    sql: solar_lakehouse/solar_environment.sql
    quality:
      unique: [facility_code, date_hour]

  flags:
    description: The verdict on every silver row, in one place.
    sql: |
      select 'Energy' as source, facility_code, date_hour, quality_flag, quality_issues from silver.hourly_energy
      union all
      select 'Weather', facility_code, date_hour, quality_flag, quality_issues from silver.hourly_weather
      union all
      select 'Air quality', facility_code, date_hour, quality_flag, quality_issues from silver.hourly_air_quality

  features:
    description: What the model learns from. Its lags reach across months, so it is made whole.
    sql: solar_lakehouse/features.sql

ml:
  energy:
    description: Boosted trees with the source's settings, tested on the latest hours.
    if: (select count(*) from gold.features) >= 500
    train: &training
      from: gold.features
      target: energy_mwh
      # prettier-ignore
      features: &features [
        hour, day_of_week, month, is_weekend, hour_sin, hour_cos, month_sin, month_cos,
        temperature, cloud_cover, radiation, direct_radiation, diffuse_radiation, wind_speed, is_sunlit,
        radiation_x_temperature, radiation_x_hour, radiation_x_completeness, wind_x_temperature, cloud_x_temperature,
        cloud_per_radiation, direct_per_diffuse, radiation_squared, temperature_squared,
        intervals_count, completeness_pct, energy_lag_1, energy_lag_24, energy_lag_168,
      ]
      test: { share: 0.15, by: date_hour }
      models:
        gradient_boosting: { rounds: 150, max_depth: 8, learning_rate: 0.08, min_leaf: 20, subsample: 0.85 }

  energy_as_published:
    description: The same, and told whether the energy that it must predict is next to nothing.
    if: $as_published and (select count(*) from gold.features) >= 500
    train:
      <<: *training
      features: [*features, is_low_energy]
      allow_leak: [is_low_energy]

tasks:
  report:
    report:
      title: Solar farms, hour by hour
      show:
        - figures: |
            select
              count(distinct facility_code)                    as "Farms",
              count(*)                                         as "Farm-hours",
              round(sum(energy_mwh) / 1000, 1)                 as "Energy (GWh)",
              round(100 * avg((energy_flag = 'GOOD')::int), 1) as "Good energy rows (%)",
              count(*) filter (is_above_capacity)              as "Hours above capacity"
            from gold.solar_environment
        - note: |
            select format(
              'In {:,} hours from {} to {}, a farm gives more than its registered capacity. No rule tests for that.',
              count(*), min(date_hour)::date, max(date_hour)::date)
            from gold.solar_environment where is_above_capacity having count(*) > 0

        - heading: Energy
        - title: The daily curve of each farm
          caption: Hours are labelled by their end, in UTC+10. Rejected rows are left out.
          line: |
            select hour as "Hour of the day", avg(energy_mwh) as "Mean energy (MWh)", facility_code as "Farm"
            from gold.solar_environment where energy_flag <> 'REJECT' group by all order by "Farm"
        - title: Energy against radiation
          caption: Daylight hours, without rejected rows.
          scatter: |
            select shortwave_radiation as "Shortwave radiation (W/m²)", energy_mwh as "Energy (MWh)", facility_code as "Farm"
            from gold.solar_environment
            where shortwave_radiation > 0 and 'REJECT' not in (energy_flag, weather_flag) order by facility_code, date_hour
        - title: Each day's highest hour, against capacity
          caption: Whole days, and the farm with the highest share. Over 100% is impossible.
          line: |
            select date_hour::date as "Day", max(100 * energy_mwh / capacity_mw) as "Share of capacity (%)"
            from gold.solar_environment group by all having count(distinct hour) = 24
        - title: The farms
          table: |
            select
              facility_code as "Farm", capacity_mw as "Capacity (MW)", round(max(energy_mwh), 1) as "Highest hour (MWh)",
              count(*) filter (is_above_capacity) as "Hours above capacity"
            from gold.solar_environment group by all order by all

        - heading: Quality
        - title: Share of each flag, by table
          chart: select source, quality_flag, count(*) as hours from gold.flags group by all
          spec:
            mark: bar
            height: 140
            encoding:
              y: { field: source, title: Table }
              x: { field: hours, type: quantitative, stack: normalize, title: Share of rows }
              color:
                field: quality_flag
                title: Flag
                scale: { domain: [GOOD, CAUTION, REJECT], range: ['#0072b2', '#e69f00', '#882255'] }
        - title: Issues by count
          caption: A row can have several.
          bar: |
            select replace(lower(issue), '_', ' ') as "Issue", count(*) as "Rows"
            from gold.flags, unnest(split(quality_issues, '|')) as issues(issue)
            where issue <> '' group by all order by "Rows" desc, "Issue"
        - quality:
            - bronze.energy
            - bronze.weather
            - bronze.air_quality
            - silver.hourly_energy
            - silver.hourly_weather
            - silver.hourly_air_quality

        - heading: Predicting energy
        - model: ml.energy
          title: Energy
          unit: MWh
        - model: ml.energy_as_published
          if: $as_published
          title: As published, with the leak
          unit: MWh
          show: [scores, importance, fit]
