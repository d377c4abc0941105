dag: shop
bronze:
  t:
    ingest:
      from: *.csv

# 5:13: No anchor &.csv comes before this. If it is text that begins with *, put it in quotes.
