dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select city, day, sum(amount)
      from bronze.orders
      group by city

# 10:20: silver.sales: column "day" must appear in the GROUP BY clause or must be part of an aggregate function. Either add it to the GROUP BY list, or use "ANY_VALUE(day)" if the exact value of "day" is not important.
