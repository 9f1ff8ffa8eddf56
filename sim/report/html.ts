// One HTML file that needs no script, font or network.

import type { Column } from "../run/result-text.ts";

const STYLE = `
  body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; background: #fff; max-width: 940px; margin: 2rem auto; padding: 0 1rem; }
  h1 { font-size: 1.35rem; line-height: 1.35; text-wrap: balance; }
  h2 { font-size: 1.05rem; margin: 2rem 0 0.2rem; }
  h2 + p { color: #555; margin: 0 0 0.6rem; }
  figure { margin: 0; }
  .pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(320px, 100%), 1fr)); gap: 0 2rem; }
  svg.wide { width: 100%; height: auto; font-size: 9px; }
  @media (max-width: 600px) { svg.wide { font-size: 19px; } }
  pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f4f4f4; padding: 0.5rem; }
  h1, h2, p, li, summary { overflow-wrap: anywhere; }
  details, .choice { overflow-x: auto; }
  table { border-collapse: collapse; font-size: 12px; font-variant-numeric: tabular-nums; white-space: nowrap; }
  .choice table { font-size: 15px; }
  .choice th, .choice td { padding: 2px 14px; }
  th, td { padding: 2px 6px; text-align: right; border-bottom: 1px solid #ddd; }`;

export function element(tag: string, text: string | number): string {
  return `<${tag}>${String(text).replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`)}</${tag}>`;
}

export function section(id: string, title: string, caption: string, body: string): string {
  return `<section id="${id}">${element("h2", title)}${element("p", caption)}${body}</section>`;
}

export function htmlTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): string {
  const lines = [
    columns.map(([title]) => element("th", title)),
    ...rows.map((row) => columns.map(([, cell]) => element("td", cell(row)))),
  ];
  return `<table>${lines.map((cells) => `<tr>${cells.join("")}</tr>`).join("\n")}</table>`;
}

/** `body` is HTML. */
export function page(title: string, body: string): string {
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
${element("title", title)}
<style>${STYLE}</style>
</head>
<body>
${body}
</body>
</html>
`;
}
