dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: string, amount: double }

# 6:48: city cannot be "string". Did you mean text?
