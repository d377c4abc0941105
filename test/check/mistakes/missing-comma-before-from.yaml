dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id city amount
      from bronze.orders

# 10:22: SQL syntax error at or near "amount".
