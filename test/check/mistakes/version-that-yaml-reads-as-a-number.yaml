dag: shop
bronze:
  t:
    ingest:
      from: 1.10

# 5:13: from must be text or a list, not 1.1. Put it in quotes: "1.10".
