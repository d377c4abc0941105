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
    partition_by: cty

# 11:19: silver.sales: partition_by names cty, which is not a column. Did you mean city?
