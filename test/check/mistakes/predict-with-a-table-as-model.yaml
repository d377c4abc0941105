dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
ml:
  guesses:
    predict:
      from: bronze.orders_rejects
      model: bronze.orders

# 11:14: ml.guesses: bronze.orders is not a train task.
