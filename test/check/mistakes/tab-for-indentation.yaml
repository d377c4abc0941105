dag: shop
gold:
  t:
	sql: select 1

# 4:1: YAML does not allow tabs in indentation. Use spaces.
