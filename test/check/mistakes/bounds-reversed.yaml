dag: shop
gold:
  t:
    sql: select 5 as v
    quality: { reject: { bounds: { v: [10, 0] } } }

# 5:36: The bounds of v would mark every row. Write the lower first.
