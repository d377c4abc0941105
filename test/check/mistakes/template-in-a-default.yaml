dag: shop
params:
  region: { type: string, default: "${{ env.REGION }}" }
gold:
  t: { sql: select $region }

# 3:37: A default cannot hold ${{ }}: it is read before any run.
