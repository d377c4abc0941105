dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      from bronze.orders a
      join bronze.orders b using (order_id)

# 11:35: silver.sales: Column "order_id" does not exist on left side of join.
