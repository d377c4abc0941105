dag: shop
gold:
  t:
    sql: select 'order #1' as name
