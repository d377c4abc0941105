dag: shop
gold:
  t:
    sql: select 'order #1' as name

# 4:17: SQL unterminated quoted string at or near "'order". YAML takes the rest of the line, from #, as a comment: use a | block.
