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
    replace_where: dat >= $interval_start

# 11:20: silver.sales: Unknown column dat. Did you mean day?
