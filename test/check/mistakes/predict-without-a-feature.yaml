dag: shop
bronze:
  orders:
    ingest:
      from: orders.csv
      columns: { id: integer, day: date, city: text, amount: double }
ml:
  model:
    train:
      from: bronze.orders
      target: amount
      features: [city]
  cities:
    sql: select id from bronze.orders
  guesses:
    predict:
      model: ml.model
      from: ml.cities

# 18:13: ml.guesses: ml.model needs the feature city, which ml.cities lacks. The choices are id.
