dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id
      from bronze.order

# 11:12: Unknown table bronze.order. Did you mean bronze.orders?
