dag: shop
gold:
  t: { sql: select 1 as a, 2 as b }

# 3:28: Unknown key "2 as b". Inside { }, a comma ends a value: put the whole of it in quotes.
