dag: shop
tasks:
  a:
    shell: ./a.sh
  b:
    depends_on: [tasks.a]
    shell: ./b.sh
