dag: chaos
description: Small, but with every way in which a task keeps and commits its work.
defaults: { max_parallel: 2 }

bronze:
  readings:
    ingest:
      from: data/*.csv
      columns: { id: integer, site: text, day: date, x: double, y: double }

silver:
  readings:
    sql: select id, site, day, x, y from bronze.readings
    partition_by: [site]
    quality:
      reject: { NEGATIVE: x < 0 }
      caution: { HIGH: y > 90 }
      unique: [id]

gold:
  daily:
    sql: select site, day, count(*) as n, avg(x) as x, avg(y) as y from silver.readings group by all
    per: site
  # Keeps the days of a file that has gone, so it shows whether an earlier version was lost or brought back.
  ledger:
    sql: select * from gold.daily
    merge_on: [site, day]
  bands:
    for_each: [0, 30, 60]
    sql: select $item as low, count(*) as n, sum(y) as y from gold.ledger where y >= $item
  pages:
    script: pages.js
    needs: [gold.bands]
  scored:
    predict: { model: ml.y, from: gold.ledger }

ml:
  y:
    needs: [gold.pages]
    train:
      from: silver.readings
      target: y
      features: [site, x]
      models:
        random_forest: { trees: 24, max_depth: 8 }
