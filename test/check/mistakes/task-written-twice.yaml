dag: shop
gold:
  t:
    sql: select 1
  t:
    sql: select 2
