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
        - bar: select amount, city from bronze.orders

# 11:16: tasks.page: city must be a number to be drawn there.
