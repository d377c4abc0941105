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
        amount::dubble
      from bronze.orders

# 11:17: silver.sales: Type with name dubble does not exist. Did you mean "double"?
