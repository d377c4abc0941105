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
    merge_on: [order_id]

# 11:16: silver.sales: merge_on names order_id, which is not a column. The choices are id, day, city, amount, _source, _ingested_at.
