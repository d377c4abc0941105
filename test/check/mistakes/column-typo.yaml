dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id, 'é' as mark,
        amuont
      from bronze.orders

# 11:9: silver.sales: Unknown column amuont. Did you mean amount?
