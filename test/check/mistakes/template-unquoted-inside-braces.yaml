dag: shop
tasks:
  t:
    http: { post: ${{ env.HOOK }} }
