dag: shop
tasks:
  a:
    shell: ./a.sh
  b:
    depends_on: [tasks.a]
    shell: ./b.sh

# 6:5: Unknown key "depends_on". Did you mean needs?
