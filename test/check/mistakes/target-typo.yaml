dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
ml:
  model:
    train:
      from: bronze.orders
      target: amont
      features: [city]

# 11:15: ml.model: The target amont is not a column of bronze.orders. Did you mean amount?
