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
    partition_by:
      year: year(date)

# 12:18: silver.sales: Unknown column date. Did you mean day?
