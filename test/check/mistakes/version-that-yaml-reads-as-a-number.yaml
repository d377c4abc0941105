dag: shop
bronze:
  t:
    ingest:
      from: 1.10
