dag: shop
gold:
  t:
    sql: select 1
    quality: *rules

# 5:14: No anchor &rules comes before this. If it is text that begins with *, put it in quotes.
