dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select * exclude (cty) from bronze.orders

# 10:25: silver.sales: Column "cty" in EXCLUDE list not found in FROM clause
