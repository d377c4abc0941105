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
        uper(city)
      from bronze.orders

# 11:9: silver.sales: Scalar Function with name uper does not exist. Did you mean "upper"?
