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
