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
    per: city

# 11:5: silver.sales: per: city needs an input that has partition_by: city.
