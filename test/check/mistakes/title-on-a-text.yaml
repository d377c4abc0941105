dag: shop
gold:
  t: { sql: select 1e999 as big }
tasks:
  r: { report: { show: [{ text: Hello, title: Greeting }] } }

# 5:47: tasks.r: A heading, a text or a note takes no title or caption.
