dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
silver:
  sales:
    sql: |
      select id, amount from bronze.orders
gold:
  cities:
    sql: select city, sum(amount) from silver.sales group by city

# 13:62: gold.cities: Unknown column city. The choices are id, amount.
