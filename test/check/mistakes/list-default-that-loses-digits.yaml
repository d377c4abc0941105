dag: shop
params:
  zips: { type: list, default: [01234] }
gold:
  t: { sql: select $zips }

# 3:33: YAML reads 01234 as 1234. Write that, or "01234" for text.
