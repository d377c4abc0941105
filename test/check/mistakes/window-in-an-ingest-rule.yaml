dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
    quality:
      reject:
        FINE: id in (select row_number() over () from range(3))
        TWICE: count(*) over (partition by id) > 1

# 10:16: A window would see only some of the files here. Use unique, or move it to a sql task.
