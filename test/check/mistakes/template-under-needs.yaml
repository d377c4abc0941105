dag: shop
params:
  first: { type: string, default: gold.a }
gold:
  a: { sql: select 1 }
  b: { sql: select 2, needs: "${{ params.first }}" }

# 6:30: This name cannot hold ${{ }}: the graph is the same for every run.
