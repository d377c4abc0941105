dag: shop
gold:
  t: { sql: select 1 as a, 2 as b }
