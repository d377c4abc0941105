dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id
      from bronze.orders a join bronze.orders b on a.day = b.day

# 10:14: silver.sales: Ambiguous reference to column name "id" (use: "a.id" or "b.id")
