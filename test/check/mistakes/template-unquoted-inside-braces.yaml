dag: shop
tasks:
  t:
    http: { post: ${{ env.HOOK }} }

# 4:20: Inside { } or [ ], put quotes around a value with ${{ }} in it.
