# yaml-language-server: $schema=../schemas/dag.schema.json
# Predicts air temperature from the hourly station reports of NOAA's Integrated Surface Database,
# after Shen, Yang and Zhao, "Machine Learning on Weather Data" (NUS).
#
# With no params it runs on a synthetic sample. For all of NOAA's stations in 2024:
#
#   cupel run dags/isd_temperature.yaml \
#     --param source=https://www.ncei.noaa.gov/data/global-hourly/archive/csv/2024.tar.gz

dag: isd_temperature
description: Predict air temperature from NOAA's hourly station reports.

params:
  source:
    type: path
    description: Station files in NOAA's global-hourly CSV format, a folder of them, or a year's .tar.gz.
    default: isd_temperature/sample
    notice: These results come from synthetic data. Set the param source to use NOAA's own files.
  as_published:
    type: boolean
    description: Also trains on the source's own features, which leak the target.
    default: false

bronze:
  reports:
    description: The sixteen columns that every station's file starts with. The rest differ by station.
    ingest:
      from: ${{ params.source }}
      columns:
        station: { type: text, required: true }
        date: { type: timestamp, required: true }
        source: text
        latitude: double
        longitude: double
        elevation: double
        name: text
        report_type: text
        call_sign: text
        quality_control: text
        wnd: text # direction, quality, type, speed, quality
        cig: text # ceiling height, quality, method, CAVOK
        vis: text # visibility, quality, variability, quality
        tmp: { type: text, required: true } # air temperature, quality
        dew: text # dew point, quality
        slp: text # sea-level pressure, quality

silver:
  readings:
    description: Measurements unpacked and scaled from tenths. Each has its own run of nines for "missing".
    sql: |
      select
        station, date, latitude, longitude,
        nullif(elevation, -999.9)                                    as elevation,
        nullif(try_cast(split_part(tmp, ',', 1) as int), 9999) / 10  as temp_c,
        split_part(tmp, ',', 2)                                      as temp_quality,
        nullif(try_cast(split_part(dew, ',', 1) as int), 9999) / 10  as dew_c,
        nullif(try_cast(split_part(slp, ',', 1) as int), 99999) / 10 as slp_hpa,
        nullif(try_cast(split_part(wnd, ',', 1) as int), 999)        as wind_direction,
        nullif(try_cast(split_part(wnd, ',', 4) as int), 9999) / 10  as wind_speed
      from bronze.reports
    quality:
      reject:
        NO_TEMPERATURE: temp_c is null
        BAD_QUALITY_CODE: temp_c is not null and temp_quality not in ('0', '1', '4', '5')
        bounds: { temp_c: [-60, 60] }

gold:
  features:
    description: The hour goes round a circle, so that 23:00 lies next to midnight.
    sql: |
      select
        * exclude (quality_flag, quality_issues),
        month(date)                     as month,
        hour(date)                      as hour,
        sin(2 * pi() * hour(date) / 24) as hour_sin,
        cos(2 * pi() * hour(date) / 24) as hour_cos,
        abs(latitude)                   as abs_latitude,
        temp_c - dew_c                  as temp_dew_spread
      from silver.readings

  features_as_published:
    description: The source fills a missing dew point from the temperature, which is the answer.
    if: $as_published
    sql: |
      select * replace (
        coalesce(dew_c, temp_c - 5)                                          as dew_c,
        coalesce(wind_speed, (select median(wind_speed) from gold.features)) as wind_speed
      )
      from gold.features

ml:
  temperature:
    description: A linear model against a forest, each tuned by cross-validation.
    train: &training
      from: gold.features
      target: temp_c
      features: [dew_c, hour_sin, hour_cos, month, latitude, elevation, wind_speed]
      test: { share: 0.3 }
      validate: { folds: 3 }
      models:
        linear: { reg: [0.001, 0.01, 0.1], l1_ratio: [0, 0.5, 1], max_iter: [100, 200] }
        random_forest: { trees: [30, 50], max_depth: [10, 15] }

  temperature_as_published:
    if: $as_published
    train:
      <<: *training
      from: gold.features_as_published
      allow_leak: [dew_c]

tasks:
  report:
    report:
      title: Air temperature from station reports
      show:
        - figures: |
            select
              count(*)                                     as "Readings",
              count(distinct station)                      as "Stations",
              avg(temp_c)                                  as "Mean temperature (°C)",
              (select rmse from ml.temperature where best) as "Best model's RMSE (°C)"
            from gold.features

        - heading: The readings
        - title: Temperature through the year
          line: |
            select month as "Month", avg(temp_c) as "Mean temperature (°C)", if(latitude < 0, 'southern', 'northern') as "Hemisphere"
            from gold.features group by all
        - title: Temperature against dew point
          caption: Air is no colder than its dew point, which makes that a strong feature.
          scatter: select dew_c as "Dew point (°C)", temp_c as "Temperature (°C)" from gold.features

        - heading: Models
        - { model: ml.temperature, title: Temperature, unit: °C }

        - { heading: What the leak is worth, if: $as_published }
        - if: $as_published
          note: |
            select format('As published, a missing dew point becomes the temperature minus 5. That gives the answer away in {:,} of {:,} readings.',
              count(*) - count(dew_c), count(*))
            from gold.features
        - model: ml.temperature_as_published
          if: $as_published
          title: As published
          unit: °C
          show: [scores, importance]

        - heading: The input
        - quality: [bronze.reports, silver.readings]
