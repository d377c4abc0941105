dag: shop
params:
  checked: { type: list, default: [gold.a] }
gold:
  a: { sql: select 1 }
tasks:
  r: { report: { show: [quality: "${{ params.checked }}"] } }

# 7:35: This name cannot hold ${{ }}: the graph is the same for every run.
