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
tasks:
  ship:
    if: (select accuracy from ml.model where best) > 0.9
    shell: ./ship.sh

# 15:17: tasks.ship: Unknown column accuracy. The choices are params, validation_score, model, best, rmse, mae, mse, r2, baseline_rmse, baseline_mae, baseline_mse, baseline_r2, …
