dag: shop
params:
  least: { type: number, default: 1 }
gold:
  t:
    sql: select 1 where 2 > ${{ params.least }}

# 6:29: Nothing is spliced into SQL. Use $least, without quotes.
