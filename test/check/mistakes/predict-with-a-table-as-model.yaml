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
