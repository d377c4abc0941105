dag: shop
gold:
  t:
    sql: select 1
    cache: no

# 5:12: cache must be true or false, not "no".
