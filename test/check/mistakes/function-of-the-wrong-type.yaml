dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select
        sum(city)
      from bronze.orders

# 11:9: silver.sales: No function matches the given name and argument types 'sum(VARCHAR)'. You might need to add explicit type casts.
