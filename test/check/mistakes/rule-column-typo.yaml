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
      reject:
        EMPTY: city is null
        NEGATIVE: amout < 0

# 14:19: silver.sales: Unknown column amout. Did you mean amount?
