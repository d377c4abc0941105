dag: shop
bronze:
  t:
    ingest:
      from: *.csv
