dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select o.id, o.town
      from bronze.orders as o

# 10:20: silver.sales: Unknown column town. The choices are id, day, city, amount, _source, _ingested_at.
