# yaml-language-server: $schema=../schemas/dag.schema.json
# Predicts how many Citi Bike trips start at each station in each hour, after Achanta, Kumar,
# Goyal and Mehra, "NYC Citi Bike Hourly Demand Prediction".
#
# With no params it runs on a synthetic sample. For a month of real trips, with its weather:
#
#   cupel run dags/citibike_demand.yaml \
#     --param trips=https://s3.amazonaws.com/tripdata/202406-citibike-tripdata.zip \
#     --param weather='https://archive-api.open-meteo.com/v1/archive?latitude=40.71&longitude=-74.01&start_date=2024-06-01&end_date=2024-07-01&hourly=temperature_2m,relative_humidity_2m,precipitation,wind_speed_10m&format=csv' \
#     --param weather_timezone=UTC

dag: citibike_demand
description: Predict the Citi Bike trips that start at each station in each hour.

params:
  trips:
    type: path
    description: Citi Bike's trip files or their ZIPs, of any year.
    default: citibike_demand/sample/trips
    notice: These results come from synthetic trips. Set the param trips to use Citi Bike's own files.
  weather:
    type: path
    description: Hourly weather in metric units, from Visual Crossing or Open-Meteo.
    default: citibike_demand/sample/weather.csv.gz
    notice: The weather is synthetic. Set the param weather to use a real export.
  weather_timezone:
    type: string
    description: The zone of the weather's times. Open-Meteo gives UTC unless asked otherwise.
    default: America/New_York
  share:
    type: number
    description: Trains on this seeded share of the training rows. The test rows stay the same.
    default: 1
  as_published:
    type: boolean
    description: Also trains on the source's own features, which leak the target.
    default: false

bronze:
  trips:
    description: Every layout since 2013 under one set of names. Case, spaces and underscores need no alias.
    ingest:
      from: ${{ params.trips }}
      columns:
        ride_id: text
        rideable_type: text
        bike_id: text
        started_at:
          type: timestamp
          aliases: starttime
          formats: &us_times ['%m/%d/%Y %H:%M:%S', '%m/%d/%Y %H:%M']
        ended_at: { type: timestamp, aliases: stoptime, formats: *us_times }
        start_station_name: text
        start_station_id: text # such as 3186, JC005 and 4028.10
        start_lat: { type: double, aliases: start station latitude }
        start_lng: { type: double, aliases: start station longitude }
        end_station_name: text
        end_station_id: text
        user_type: { type: text, aliases: member_casual }
        birth_year: { type: integer, missing: ['NULL', '\N'] }
        gender: integer

  weather:
    description: Visual Crossing's names, with Open-Meteo's as aliases.
    ingest:
      from: ${{ params.weather }}
      columns:
        time: { type: timestamp, aliases: datetime, required: true }
        temp: { type: double, aliases: temperature_2m (°C), required: true }
        humidity: { type: double, aliases: relative_humidity_2m (%) }
        precip: { type: double, aliases: precipitation (mm) }
        windspeed: { type: double, aliases: wind_speed_10m (km/h) }
        visibility: double
        conditions: text

silver:
  null_counts:
    sql: |
      unpivot (select count(*) - count(columns(* exclude (_source, _ingested_at))) from bronze.trips)
      on columns(*) into name column_name value nulls

  weather:
    description: Trips go by New York's clock, so the weather must too. Of a repeated hour, the first counts.
    sql: |
      select distinct on (hour_start)
        date_trunc('hour', time at time zone $weather_timezone at time zone 'America/New_York') as hour_start,
        temp, humidity, precip, windspeed, visibility, conditions
      from (select *, row_number() over () as line from bronze.weather)
      order by hour_start, time, line
    quality:
      fail:
        DAILY_NOT_HOURLY: (select count(distinct hour(time)) from bronze.weather) = 1
        FAHRENHEIT_NOT_CELSIUS: temp > 50

  demand:
    description: Stations go by name, since their ids change. An hour with no trip has no row.
    sql: |
      select
        start_station_name             as station,
        date_trunc('hour', started_at) as hour_start,
        count(*)                       as demand,
        (demand - avg(demand) over ()) / nullif(stddev_samp(demand) over (), 0) as z_score
      from bronze.trips
      where start_station_name is not null and started_at is not null
      group by station, hour_start
    quality:
      reject: { OUTLIER: abs(z_score) > 3 }
      min_rows: 1

gold:
  features:
    description: The calendar, the weather, and what the station did before this hour.
    sql: |
      select
        station, hour_start, demand,
        temp, humidity, precip, windspeed, visibility, conditions,
        dayofweek(hour_start) + 1                                  as day_of_week,
        month(hour_start)                                          as month,
        hour(hour_start)                                           as hour,
        year(hour_start)                                           as year,
        (day_of_week in (1, 7))::int                               as is_weekend,
        (hour_start::date between '2020-03-15' and '2020-06-30')::int as is_lockdown,
        ['night', 'morning', 'afternoon', 'evening'][hour // 6 + 1] as hour_bucket,
        temp * is_weekend                                          as temp_is_weekend,
        humidity * is_weekend                                      as humidity_is_weekend,
        coalesce(lag(demand) over earlier, 0)                      as lag_demand_1,
        coalesce(avg(demand) over earlier, 0)                      as rolling_avg_demand
      from silver.demand left join silver.weather using (hour_start)
      window earlier as (partition by station order by hour_start rows between 3 preceding and 1 preceding)

  features_as_published:
    description: The source's rolling mean takes in the current hour, which is the answer.
    if: $as_published
    sql: |
      select * replace (avg(demand) over recent as rolling_avg_demand)
      from gold.features
      window recent as (partition by station order by hour_start rows between 3 preceding and current row)

ml:
  demand:
    description: Four kinds of model, tuned on the past and tested on the latest hours.
    train: &training
      from: gold.features
      target: demand
      # prettier-ignore
      features: [
        station, lag_demand_1, rolling_avg_demand,
        year, month, day_of_week, hour, hour_bucket, is_weekend, is_lockdown,
        temp, humidity, precip, windspeed, visibility, temp_is_weekend, humidity_is_weekend
      ]
      test: { share: 0.2, by: hour_start }
      validate: { share: 0.2 }
      sample: ${{ params.share }}
      models:
        linear: { reg: [0.1, 0.3], l1_ratio: [0, 0.5] }
        decision_tree: { max_depth: [3, 5], min_leaf: [1, 2], max_bins: 16 }
        random_forest: { trees: [50, 100], max_depth: [5, 10] }
        gradient_boosting: { max_depth: [3, 5], rounds: [10, 20], learning_rate: [0.05, 0.1] }

  demand_as_published:
    if: $as_published
    train:
      <<: *training
      from: gold.features_as_published
      allow_leak: [rolling_avg_demand]

tasks:
  report:
    report:
      title: Citi Bike demand by station and hour
      show:
        - figures: |
            select
              (select count(*) from bronze.trips) as "Trips read",
              count(distinct station)             as "Stations",
              count(*)                            as "Station-hours",
              100 * count(temp) / count(*)        as "With weather (%)"
            from gold.features
        - text: >
            Demand is the number of trips that start at one station in one hour. **Hours with no trip have no
            row**, so every mean and model here is of hours with at least one. The busiest hours, over three
            standard deviations above the mean, count only in the totals.

        - heading: When and where people ride
        - title: Mean demand by hour
          line: select hour as "Hour of the day", avg(demand) as "Trips per station-hour" from gold.features group by hour
        - title: Mean demand by time of day
          caption: Six hours each, from midnight.
          bar: |
            select hour_bucket as "Time of day", avg(demand) as "Trips per station-hour"
            from gold.features group by hour_bucket order by min(hour)
        - title: Total demand by year
          caption: Only the days that the files cover, which may be few in some years.
          bar: select year(started_at) as "Year", count(*) as "Trips" from bronze.trips group by all
        - title: The ten busiest stations
          bar: |
            select start_station_name as "Station", count(*) as "Trips" from bronze.trips
            where start_station_name is not null group by all order by 2 desc, 1 limit 10
        - title: Mean demand by season
          caption: Winter is December to February.
          bar: |
            select ['winter', 'spring', 'summer', 'autumn'][month % 12 // 3 + 1] as "Season", avg(demand) as "Trips per station-hour"
            from gold.features group by 1 order by min(month % 12)
        - title: Mean demand against temperature
          caption: In bands of 3 °C that hold 30 station-hours or more.
          line: |
            select
              3 * round(temp / 3)                      as "Temperature (°C)",
              avg(demand)                              as "Trips per station-hour",
              if(is_weekend = 1, 'weekend', 'weekday') as "Day"
            from gold.features where temp is not null group by all having count(*) >= 30

        - heading: Models
        - { model: ml.demand, title: Demand, unit: trips }

        - { heading: What the leak is worth, if: $as_published }
        - title: The best model, with and without the leak
          if: $as_published
          figures: |
            select
              (select round(r2, 2) from ml.demand where best)              as "R² without the leak",
              (select round(r2, 2) from ml.demand_as_published where best) as "R² as published"
        - title: R² on the test hours, with and without the leak
          caption: As published, the rolling mean includes the hour to be predicted. No forecast could know it.
          if: $as_published
          unit: R²
          bar: |
            select replace(model, '_', ' ') as "Model", honest.r2 as "Without the leak", leaky.r2 as "As published"
            from ml.demand as honest join ml.demand_as_published as leaky using (model) order by honest.r2 desc
        - model: ml.demand_as_published
          if: $as_published
          title: As published
          unit: trips
          show: [scores, importance]

        - heading: The input
        - quality: [bronze.trips, silver.demand]
        - title: Missing values in the trips
          caption: A column that a file's layout lacks is missing in all its trips.
          table: select column_name as "Column", nulls as "Trips" from silver.null_counts where nulls > 0 order by nulls desc, 1
        - title: Columns that changed from one file to the next
          table: |
            select parse_filename(_source) as "File", len(added) as "Added", len(removed) as "Removed", len(renamed) as "Renamed"
            from bronze.trips_drift order by _source
