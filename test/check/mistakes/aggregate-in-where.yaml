dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select city from bronze.orders
      where sum(amount) > 1

# 11:13: silver.sales: WHERE clause cannot contain aggregates.
