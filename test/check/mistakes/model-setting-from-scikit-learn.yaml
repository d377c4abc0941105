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
      models:
        random_forest: { n_estimators: 50 }

# 14:26: Unknown key "n_estimators". Did you mean trees?
