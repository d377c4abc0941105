import { type Html, markup } from './html.js';

const STYLE = `
body { margin: 0 auto; padding: 1.5rem 1rem 3rem; max-width: 62rem; font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; overflow-wrap: break-word }
h1 { margin: 0; font-size: 2rem; line-height: 1.2 }
h2 { margin: 1.25rem 0 0; padding-bottom: .25rem; font-size: 1.35rem; border-bottom: 2px solid #c9a227; break-after: avoid }
h3 { margin: 0 0 .5rem; font-size: 1rem; font-weight: 600 }
p { margin: .4rem 0 }
header { margin-bottom: 1.25rem }
main { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 24rem), 1fr)); gap: 1.25rem 2rem }
main > :not(figure), .wide { grid-column: 1 / -1 }
figure { margin: 0; min-width: 0; break-inside: avoid }
figcaption, small { display: block; margin-top: .3rem; font-size: .85rem; color: #555 }
svg { max-width: 100%; height: auto }
.remark { margin: 0; padding: .5rem .8rem; background: #fdf6e0; border-left: 4px solid #c9a227 }
header .remark { margin-top: .6rem }
.empty { padding: 2rem; text-align: center; color: #555; background: #f4f4f4 }
.scrolls { overflow-x: auto }
table { width: 100%; border-collapse: collapse; font-size: .9rem }
th, td { padding: .3rem .8rem .3rem 0; text-align: left; vertical-align: top; border-bottom: 1px solid #e2e2e2 }
th { border-bottom-color: #888 }
.number { text-align: right; font-variant-numeric: tabular-nums }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(9rem, 1fr)); gap: .75rem; margin: 0 }
.figures div { padding: .7rem .9rem; background: #f4f4f4; border-radius: 6px }
dt { font-size: .85rem; color: #555 }
dd { margin: 0; font-size: 1.5rem; font-weight: 600 }
.graph { display: block; margin: auto; font: 12px ui-monospace, monospace; text-anchor: middle }
.graph polyline { fill: none; stroke: #999 }
.graph rect { fill: #fff; stroke: #777 }
.graph .bronze rect { fill: #ecd0b4 } .graph .silver rect { fill: #e2e5e9 } .graph .gold rect { fill: #f6e59c } .graph .ml rect { fill: #cfe5f6 }
.graph .skipped rect, .graph .failed rect, .graph .upstream_failed rect { fill: #fff; stroke-dasharray: 4 3 }
@media print {
  html { font-size: 11px }
  body { padding: 0; max-width: none; font-size: 1rem; print-color-adjust: exact }
  /* In a grid, a page may end between a title and what it names. */
  main { display: block }
  main > * { margin-bottom: 1rem !important }
  main > figure:not(.wide) { display: inline-block; box-sizing: border-box; width: 50%; padding-right: 1rem; vertical-align: top }
  .scrolls { overflow: visible }
  .graph { min-width: 0 !important; max-height: 20cm }
}`;

export function page(title: string, header: Html[], body: Html[]): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${{ html: STYLE }}</style>
</head>
<body>
<header><h1>${title}</h1>${header}</header>
<main>${body}</main>
</body>
</html>
`.html;
}
