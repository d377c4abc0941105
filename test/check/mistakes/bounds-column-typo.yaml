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
        bounds:
          amout: [0, 100]

# 14:11: silver.sales: bounds names amout, which is not a column. Did you mean amount?
