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
        - text: Sales
        - line: select day, amont from bronze.orders

# 12:29: tasks.page: Unknown column amont. Did you mean amount?
