# yaml-language-server: $schema=../schemas/dag.schema.json
# A country's climate, from the daily observations of NOAA's Global Historical Climatology Network,
# after Fuad and Birkelid, "NOAA GHCN Project Using Spark Medallion Architecture" (University of Stavanger).
#
# With no params it runs on a synthetic sample. For the real thing:
#
#   noaa=https://www.ncei.noaa.gov/pub/data/ghcn/daily
#   curl --fail --create-dirs --output 'by_year/#1.csv.gz' "$noaa/by_year/[2010-2025].csv.gz"
#   cupel run dags/ghcn_climate.yaml --param source=by_year \
#     --param stations=$noaa/ghcnd-stations.txt --param inventory=$noaa/ghcnd-inventory.txt

dag: ghcn_climate
description: A country's normals, anomalies, trend and climate zones, from NOAA's daily observations.

# Paused, since the sample never changes. Give it `params` that name real files, then resume it.
schedule: { cron: 0 6 * * mon, paused: true }

params:
  source:
    type: path
    description: NOAA's by_year or by_station CSV files, or a folder of them.
    default: ghcn_climate/sample/by_year
    notice: These results come from synthetic data. Set the params source, stations and inventory to use NOAA's own files.
  stations:
    type: path
    description: NOAA's list of stations.
    default: ghcn_climate/sample/ghcnd-stations.txt
    notice: The stations' names and places are made up.
  inventory:
    type: path
    description: NOAA's list of what each station measures, and when.
    default: ghcn_climate/sample/ghcnd-inventory.txt
  country: { type: string, default: 'NO', description: 'A FIPS code, which begins station ids, or `all`.' }
  first_year: { type: integer, default: 2010, description: The first year to study. }
  last_year: { type: integer, default: 2025, description: The last year to study. }
  normal_from: { type: integer, default: 2010, description: The first of the years that count as normal. }
  normal_to: { type: integer, default: 2020, description: The last of the years that count as normal. }
  as_published:
    { type: boolean, default: false, description: Also train the source's leaking heatwave model. }

bronze:
  observations:
    description: One line for each station, day and element.
    ingest:
      from: ${{ params.source }}
      header: false
      columns:
        station: { type: text, required: true }
        date: { type: date, formats: '%Y%m%d', required: true }
        element: { type: text, required: true }
        value: { type: integer, required: true }
        m_flag: text # how it was measured
        q_flag: text # which of NOAA's checks it failed
        s_flag: text # who supplied it
        time: text # HHMM, up to 2400
    partition_by: { year: year(date) }

  stations:
    ingest:
      from: ${{ params.stations }}
      columns:
        station: { type: text, at: [1, 11], required: true }
        latitude: { type: double, at: [13, 20], required: true }
        longitude: { type: double, at: [22, 30], required: true }
        elevation: { type: double, at: [32, 37], missing: [-999.9] }
        state: { type: text, at: [39, 40] }
        name: { type: text, at: [42, 71] }

  inventory:
    ingest:
      from: ${{ params.inventory }}
      columns:
        station: { type: text, at: [1, 11], required: true }
        element: { type: text, at: [32, 35], required: true }
        first_year: { type: integer, at: [37, 40], required: true }
        last_year: { type: integer, at: [42, 45], required: true }

silver:
  daily:
    description: One row for each station and day, scaled from tenths. Only years whose files changed are redone.
    per: year
    sql: |
      select
        station, date, year,
        max(value) filter (element = 'TMAX') / 10 as tmax_c,
        max(value) filter (element = 'TMIN') / 10 as tmin_c,
        (tmax_c + tmin_c) / 2                     as tavg_c,
        max(value) filter (element = 'PRCP') / 10 as prcp_mm
      from bronze.observations
      where year between $first_year and $last_year
        and element in ('TMAX', 'TMIN', 'PRCP')
        and value <> -9999
        and coalesce(trim(q_flag), '') = ''
      group by station, date, year

  stations:
    sql: |
      select station, left(station, 2) as country, latitude, longitude, elevation, state, name
      from bronze.stations
    quality:
      reject:
        bounds: { latitude: [-90, 90], longitude: [-180, 180] }
      unique: [station]

  coverage:
    description: When each station was at work, and what it measured.
    sql: |
      select
        station,
        min(first_year)           as first_year,
        max(last_year)            as last_year,
        bool_or(element = 'TMAX') as has_tmax,
        bool_or(element = 'TMIN') as has_tmin,
        bool_or(element = 'PRCP') as has_prcp
      from bronze.inventory
      where element in ('TMAX', 'TMIN', 'PRCP', 'TAVG', 'SNOW', 'SNWD')
      group by station

gold:
  country:
    description: Stops the run, and says why, if the country has no stations.
    sql: |
      select $country as country, if(count(*) > 0, count(*), error(
        'No station is in the country "' || $country || '". Give a FIPS code in capitals, such as NO, US or GM, or "all".'
      )) as stations
      from silver.stations
      where $country in (country, 'all')

  station_monthly:
    description: The country's days, summed up by month. Twenty days make a month complete.
    needs: [gold.country]
    sql: |
      select
        station, year, month(date) as month,
        avg(columns(['tmax_c', 'tmin_c', 'tavg_c'])),
        coalesce(sum(prcp_mm), 0)           as prcp_mm,
        count(*) filter (prcp_mm > 0)       as wet_days,
        count(tmax_c)                       as tmax_days,
        count(tmin_c)                       as tmin_days,
        count(prcp_mm)                      as prcp_days,
        tmax_days >= 20 and tmin_days >= 20 as is_complete_temp,
        prcp_days >= 20                     as is_complete_prcp,
        max(date)                           as last_day
      from silver.daily
      where $country in (left(station, 2), 'all')
      group by station, year, month
    quality: { min_rows: 1 }

  station_yearly:
    description: Ten complete months make a year complete.
    sql: |
      select
        station, year,
        avg(columns(['tmax_c', 'tmin_c', 'tavg_c'])),
        sum(prcp_mm)                       as prcp_mm,
        sum(wet_days)::int                 as wet_days,
        count(*) filter (is_complete_temp) as complete_temp_months,
        count(*) filter (is_complete_prcp) as complete_prcp_months,
        complete_temp_months >= 10         as is_complete_temp,
        complete_prcp_months >= 10         as is_complete_prcp
      from gold.station_monthly
      group by station, year

  normals:
    description: What each month of the year is usually like at each station.
    sql: |
      select station, month, avg(columns(['tmax_c', 'tmin_c', 'tavg_c', 'prcp_mm']))
      from gold.station_monthly
      where year between $normal_from and $normal_to and (is_complete_temp or is_complete_prcp)
      group by station, month
    quality: { min_rows: 1 }

  anomalies_monthly:
    description: How far each month was from its normal. Unlike temperatures, these can be compared between stations.
    sql: |
      select
        station, year, month,
        actual.tavg_c - normal.tavg_c                                 as tavg_anomaly,
        actual.tmax_c - normal.tmax_c                                 as tmax_anomaly,
        actual.tmin_c - normal.tmin_c                                 as tmin_anomaly,
        if(normal.prcp_mm > 0, actual.prcp_mm / normal.prcp_mm, null) as prcp_ratio
      from gold.station_monthly as actual
      left join gold.normals as normal using (station, month)

  anomalies_yearly:
    sql: |
      select station, year, avg(columns('_anomaly|_ratio'))
      from gold.anomalies_monthly
      group by station, year

  region_monthly:
    sql: |
      select year, month, avg(columns('_anomaly|_ratio')), count(*) as stations
      from gold.anomalies_monthly
      group by year, month

  region_yearly:
    description: A year is partial if it lacks a month, or stops before its last day.
    sql: |
      with years as (
        select year, count(distinct month) < 12 or max(last_day) < make_date(year, 12, 31) as is_partial
        from gold.station_monthly
        group by year
      )
      select year, avg(columns('_anomaly|_ratio')), count(*) as stations, is_partial
      from gold.anomalies_yearly join years using (year)
      group by year, is_partial

  next_years:
    sql: select unnest(generate_series(max(year) + 1, max(year) + 5)) as year from gold.region_yearly

  features:
    description: One row for each station and year. A model leaves out the rows where its target is null.
    sql: ghcn_climate/features.sql

  station_climate:
    description: Each station's place and its normal month, for those that have a temperature.
    sql: |
      select station, latitude, longitude, avg(columns(['tavg_c', 'prcp_mm']))
      from gold.normals join silver.stations using (station)
      group by station, latitude, longitude
      having count(normals.tavg_c) > 0

ml:
  trend:
    description: A straight line through the country's yearly anomalies.
    if: (select count(tavg_anomaly) >= 2 from gold.region_yearly)
    train:
      from: gold.region_yearly
      target: tavg_anomaly
      features: [year]
      test: { share: 0 }
      models: { linear: { reg: 0 } }

  forecast:
    predict: { model: ml.trend, from: gold.next_years }

  rainfall:
    description: A year's precipitation, from the place and its temperatures.
    if: (select count(prcp_mm) >= 20 from gold.features)
    train:
      from: gold.features
      target: prcp_mm
      features: [latitude, longitude, elevation, tmax_c, tmin_c, tavg_c, year]
      models: { random_forest: { trees: 50, max_depth: 15 } }

  anomaly:
    description: How unusual a year was at one place, from the same year at others.
    if: (select count(tavg_anomaly) >= 20 from gold.features)
    train:
      from: gold.features
      target: tavg_anomaly
      features: [year, latitude, longitude, elevation]
      models: { gradient_boosting: { max_depth: 5, rounds: 30 } }

  zones:
    description: Four groups of stations that are close in place and climate.
    if: (select count(*) >= 20 from gold.station_climate)
    train:
      from: gold.station_climate
      features: [latitude, longitude, tavg_c, prcp_mm]
      models: { kmeans: { k: 4, standardise: true } }

  heatwave:
    description: Was the summer 2 °C or more above normal?
    if: (select count(is_hot_summer) >= 20 and count(distinct is_hot_summer) = 2 from gold.features)
    train: &heatwave
      from: gold.features
      target: is_hot_summer
      features: [spring_anomaly, summer_prcp_ratio, latitude, longitude]
      models: { logistic: {} }

  heatwave_as_published:
    description: The source's model, which is told the very anomaly that defines a hot summer.
    needs: [ml.heatwave]
    if: $as_published
    train:
      <<: *heatwave
      features: [summer_anomaly, summer_prcp_ratio, latitude, longitude]
      allow_leak: [summer_anomaly]

tasks:
  report:
    report:
      title: Climate report (country ${{ params.country }})
      show:
        - figures: |
            select
              count(distinct station)       as "Stations",
              min(year) || '–' || max(year) as "Years",
              count(*)                      as "Station-months",
              (select round(10 * coefficient, 2) from ml.trend_importance) as "Trend (°C a decade)"
            from gold.station_monthly
        - note: |
            select 'Only part of ' || string_agg(year, ', ' order by year) || ' was observed. Such a year counts in the trend like any other.'
            from gold.region_yearly where is_partial

        - heading: The normal year
        - title: Normal temperature
          caption: The mean over stations, of the years observed from ${{ params.normal_from }} to ${{ params.normal_to }}.
          unit: Temperature (°C)
          line: |
            select month as Month, avg(tmin_c) as "Daily low", avg(tmax_c) as "Daily high", avg(tavg_c) as "Daily mean"
            from gold.normals group by month
        - title: Normal precipitation
          caption: The mean over stations that measure it, for the same years.
          bar: |
            select month as Month, avg(prcp_mm) as "Precipitation (mm)"
            from gold.normals join silver.coverage using (station) where has_prcp group by month

        - heading: Warm and cold years
        - text: An **anomaly** is how much warmer it was than normal for the station and the month. These are means over stations.
        - title: Anomaly by month
          heatmap: select year as Year, month as Month, tavg_anomaly as "Anomaly (°C)" from gold.region_monthly
        - title: Anomaly by year
          bar: |
            select year as Year, tavg_anomaly as "Anomaly (°C)", if(is_partial, 'Part of the year', 'All year') as Observed
            from gold.region_yearly
        - title: The coldest year against the warmest
          caption: Partial years are left out.
          line: |
            with whole as (from gold.region_yearly where not is_partial), extremes as (
              select 'Coldest' as kind, arg_min(year, tavg_anomaly) as year from whole
              union all
              select 'Warmest', arg_max(year, tavg_anomaly) from whole
            )
            select month as Month, tavg_anomaly as "Anomaly (°C)", kind || ': ' || year as Extreme
            from gold.region_monthly join extremes using (year)
        - title: History and forecast
          caption: The forecast only extends a straight line. So few years say little about the climate to come.
          chart: |
            select year, tavg_anomaly, if(is_partial, 'Partial year', 'Observed') as kind from gold.region_yearly
            union all
            select year, prediction, 'Forecast' from ml.forecast
          spec:
            encoding:
              x: { field: year, type: quantitative, title: Year, scale: { zero: false }, axis: { format: d } }
              y: { field: tavg_anomaly, type: quantitative, title: Anomaly (°C) }
            layer:
              - transform: [filter: isValid(datum.tavg_anomaly), { regression: tavg_anomaly, on: year }]
                mark: { type: line, color: gray, strokeDash: [4, 3] }
              - mark: { type: circle, size: 60, opacity: 1 }
                encoding:
                  color: { field: kind, title: null, scale: { domain: [Observed, Partial year, Forecast] } }

        - heading: Station models
        - text: >
            A model needs 20 rows, and the heatwave model both hot and ordinary summers. Tests are on a random fifth of the
            station-years, so the scores tell how well a model fills gaps, not how well it foresees.
        - { model: ml.rainfall, title: Yearly precipitation, unit: mm, show: [scores, fit, importance] }
        - { model: ml.anomaly, title: Yearly anomaly, unit: °C, show: [scores, fit, importance] }
        - { model: ml.heatwave, title: Hot summers, show: [scores, fit, errors] }
        - model: ml.heatwave_as_published
          if: $as_published
          title: Hot summers, as published
          caption: One of its features gives the answer away, so these scores mean nothing.
          show: [scores, fit, errors]
        - { model: ml.zones, title: Climate zones, show: scores }
        - title: Climate zones by place
          caption: Each zone is named for its stations' normal temperature and monthly precipitation.
          if: exists (from ml.zones)
          scatter: |
            select
              longitude as "Longitude (°E)", latitude as "Latitude (°N)",
              format('{:.1f} °C, {:.0f} mm', avg(tavg_c) over zone, avg(prcp_mm) over zone) as Zone
            from ml.zones_test window zone as (partition by prediction)

        - heading: The input
        - quality: [bronze.observations, bronze.stations, bronze.inventory, silver.stations]
