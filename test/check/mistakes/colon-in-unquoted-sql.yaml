dag: shop
gold:
  t:
    sql: select 'note: late' as remark
