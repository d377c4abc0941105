dag: shop
gold:
  sales:
    sql: select 1
  Sales:
    sql: select 2
