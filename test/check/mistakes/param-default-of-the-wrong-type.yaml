dag: shop
params:
  since: { type: date, default: 31/12/2024 }
gold:
  t:
    sql: select $since
