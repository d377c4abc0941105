dag: gallery
description: Every kind of block.
params:
  station: { type: string, default: <script>alert(1)</script> *a*, notice: These rows are made up. }

silver:
  days:
    sql: |
      select
        date '2020-01-01' + (range // 3)::int as day,
        [$station, 'Oslo', 'Bergen'][range % 3 + 1] as station,
        10 * sin(range / 174) + range % 3 + hash(range) % 100 / 25 as temp_c,
        (hash(range, 1) % 50)::int as rain_mm
      from range(4383)
    quality:
      reject: { FLOOD: rain_mm = 49 }
      caution: { FROST: temp_c < 0 }

gold:
  features: { sql: 'select *, month(day) as month, temp_c + rain_mm / 10 > 8 as warm from silver.days' }

ml:
  temperature:
    train:
      {
        from: gold.features,
        target: temp_c,
        features: [month, station],
        models: { linear: {}, random_forest: { trees: 3 } },
      }
  warm:
    train: { from: gold.features, target: warm, features: [month, station], models: { decision_tree: {} } }
  never:
    if: (select count(*) from gold.features) < 20
    train: { from: gold.features, target: temp_c, features: [month] }

tasks:
  report:
    report:
      title: Weather at ${{ params.station }}
      show:
        - text: Readings of **three** stations, <b>among them</b> ${{ params.station }}.
        - figures: select count(*) as Days, avg(temp_c) as "Mean (°C)", min(station) as First from silver.days
        - note: select '2023 is the last year.'
        - note: select 'Never shown.' where false
        - { heading: Hidden, if: 1 > 2 }
        - heading: Charts
        - {
            title: Line,
            line: 'select day as Day, temp_c as "Temperature (°C)", station as Station from silver.days',
          }
        - {
            title: Lines,
            unit: °C,
            line: 'select year(day) as Year, min(temp_c) as Low, max(temp_c) as High from silver.days group by 1',
          }
        - {
            title: Bar,
            bar: 'select month(day) as Month, sum(rain_mm) as "Rain (mm)" from silver.days group by 1',
          }
        - {
            title: Long labels,
            bar: 'select station as Station, count(*) as Days, year(day) as Year from silver.days group by all order by 1',
          }
        - { title: Scatter, scatter: 'select rain_mm as "a.b[0]", temp_c, station from silver.days' }
        - { title: Histogram, histogram: select temp_c as "Temperature (°C)" from silver.days }
        - {
            title: Heat map,
            heatmap: 'select month(day) as Month, year(day) as Year, temp_c as "°C" from silver.days',
          }
        - { title: Nothing, line: 'select day, temp_c from silver.days where false' }
        - title: Own spec
          chart: from silver.days
          spec:
            {
              width: 250,
              mark: boxplot,
              encoding: { y: { field: station }, x: { field: temp_c, type: quantitative } },
            }
        - { title: Table, table: 'select day, station, temp_c, null as gap, rain_mm from silver.days' }
        - heading: Models
        - { model: ml.temperature, title: Temperature, unit: °C }
        - { model: ml.warm }
        - { model: ml.never }
        - quality: silver.days
