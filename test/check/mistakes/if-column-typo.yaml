dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      from bronze.orders
    if: (select max(amont) from bronze.orders) > 0

# 11:21: silver.sales: Unknown column amont. Did you mean amount?
