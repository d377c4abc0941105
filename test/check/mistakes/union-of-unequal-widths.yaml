dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id, city from bronze.orders
      union all select id from bronze.orders

# 10:7: silver.sales: Set operations can only apply to expressions with the same number of result columns
