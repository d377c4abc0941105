dag: shop
params:
  since: { type: date, default: 31/12/2024 }
gold:
  t:
    sql: select $since

# 3:33: The default of "since" must be a date such as 2024-02-29, not "31/12/2024".
