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
      warn:
        BIG: amount > 99

# 12:7: Unknown key "warn". Did you mean caution?
