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
      test: { where: year(dy) = 2024 }

# 13:27: ml.model: Unknown column dy. Did you mean day?
