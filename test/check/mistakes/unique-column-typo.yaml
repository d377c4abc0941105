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
    quality:
      unique: [idd]

# 12:16: silver.sales: unique names idd, which is not a column. Did you mean id?
