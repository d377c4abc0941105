dag: shop
gold:
  sales:
    sql: select 1
  Sales:
    sql: select 2

# 5:3: The name gold.Sales is already taken by gold.sales. Rename one of them.
