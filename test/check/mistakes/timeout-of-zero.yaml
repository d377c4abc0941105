dag: shop
gold:
  t: { sql: select 1e999, timeout: 0s }

# 3:36: timeout must be a duration above zero, such as 30s, 10m, 6h or 2d, not "0s".
