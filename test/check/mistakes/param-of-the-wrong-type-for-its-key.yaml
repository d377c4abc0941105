dag: shop
params:
  limit: { type: integer }
gold:
  t: { sql: select 1, timeout: "${{ params.limit }}" }

# 5:32: timeout must be a duration above zero, such as 30s, 10m, 6h or 2d, not 1.
