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
        year($item)
    for_each: select amount from bronze.orders

# 11:9: silver.sales: No function matches the given name and argument types 'year(DOUBLE)'. You might need to add explicit type casts.
