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
      models:
        logistic: {}

# 14:9: ml.model: logistic cannot predict a number. If the numbers stand for classes, cast the target to boolean or text. The models that suit this task: linear, decision_tree, random_forest, gradient_boosting
