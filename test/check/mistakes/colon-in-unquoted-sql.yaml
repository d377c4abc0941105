dag: shop
gold:
  t:
    sql: select 'note: late' as remark

# 4:10: Nested mappings are not allowed in compact mappings. If this value has ": " in it, put it in quotes.
