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
      features:
        - id
        - cty

# 14:11: ml.model: The feature cty is not a column of bronze.orders. Did you mean city?
