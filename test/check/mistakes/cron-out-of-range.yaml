dag: shop
schedule: 0 25 * * *
gold:
  t:
    sql: select 1

# 2:11: The cron's hour cannot be "25". It takes 0 to 23, as in *, 1,3, 1-5 or */2.
