dag: shop
gold:
  t:
    sql: select 1
  t:
    sql: select 2

# 5:3: This key is written twice. Rename or remove one.
