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
      features: [city]
      test: { share: 0.2, by: date }

# 13:31: ml.model: The test order date is not a column of bronze.orders. Did you mean day?
