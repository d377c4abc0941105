dag: shop
params:
  least: { type: number, default: 1 }
gold:
  t:
    sql: select 1 where 2 > $lest

# 6:29: Unknown param $lest. Did you mean $least?
