dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
tasks:
  ready:
    wait:
      sql: (select max(dy) from bronze.orders) > today()

# 10:24: tasks.ready: Unknown column dy. Did you mean day?
