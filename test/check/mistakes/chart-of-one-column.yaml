dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
tasks:
  page:
    report:
      show:
        - scatter: select amount from bronze.orders

# 11:20: tasks.page: The query needs two columns or more: x, then y.
