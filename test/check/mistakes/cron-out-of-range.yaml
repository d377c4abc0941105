dag: shop
schedule: 0 25 * * *
gold:
  t:
    sql: select 1
