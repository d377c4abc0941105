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
      target: amount
      features: [city, day]

# 12:24: ml.model: The feature day is DATE. Derive a number, a boolean or text from it in SQL.
