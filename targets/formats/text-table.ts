export type Column<Row> = readonly [title: string, cell: (row: Row) => string | number];

/** A table for the terminal. The first `labels` columns are set left, and the rest right. */
export function formatTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  labels = 0,
): string {
  const lines = [
    columns.map(([title]) => title),
    ...rows.map((row) => columns.map(([, cell]) => String(cell(row)))),
  ];
  const widths = columns.map((_, at) =>
    lines.reduce((most, line) => Math.max(most, line[at].length), 0),
  );
  const pad = (text: string, at: number): string =>
    at < labels ? text.padEnd(widths[at]) : text.padStart(widths[at]);
  return lines.map((line) => line.map(pad).join("  ").trimEnd()).join("\n");
}

/** 12,345, with one decimal for a small number that has a fraction. */
export function grouped(value: number): string {
  return value.toLocaleString("en-US", { maximumFractionDigits: value < 1000 ? 1 : 0 });
}
