dag: shop
tasks:
  t:
    shell: ./deploy.sh
    env:
      VERSION: 1.10

# 6:16: YAML reads 1.10 as 1.1. Write that, or "1.10" for text.
