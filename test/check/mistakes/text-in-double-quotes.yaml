dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id from bronze.orders
      where city = "Oslo"

# 11:20: silver.sales: Unknown column Oslo. If it is text, write 'Oslo'.
