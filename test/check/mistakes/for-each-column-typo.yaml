dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select $item
    for_each: select distinct cty from bronze.orders

# 11:31: silver.sales: Unknown column cty. Did you mean city?
