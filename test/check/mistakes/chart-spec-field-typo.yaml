dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
tasks:
  page:
    report:
      show:
        - chart: from bronze.orders
          spec:
            mark: point
            encoding: { x: { field: amont } }

# 14:37: tasks.page: The chart's query has no column amont. Did you mean amount?
