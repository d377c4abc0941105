dag: shop
tasks:
  t:
    shell: ./deploy.sh
    env:
      VERSION: 1.10
