dag: shop
params:
  quiet: { type: boolean, default: false }
schedule: { cron: 0 3 * * *, paused: "${{ params.quiet }}" }
gold:
  t: { sql: select 1 }

# 4:39: A schedule cannot hold ${{ }}: it is read before any run.
