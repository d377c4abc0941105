dag: shop
gold:
  t:
    sql: select 1
    cache: no
