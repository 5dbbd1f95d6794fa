export const COLORS = { ink: '#1b2433', muted: '#5b6678', line: '#e4e8ef', accent: '#2f62d9' } as const;
/** They differ for colour-blind readers too. */
export const SERIES_COLORS = [COLORS.accent, '#e08a00', '#009e73', '#cc5fa0', '#3b4250'] as const;
/** The steps of colour in a confusion matrix. */
export const SHADES = 10;

const seriesRules = SERIES_COLORS.map((color, index) => `.series-${index} { --series: ${color}; }`);
const shadeRules = Array.from(
  { length: SHADES + 1 },
  (_, shade) => `.shade-${shade} { --shade: ${(0.02 + (0.5 * shade) / SHADES).toFixed(2)}; }`,
);

export const STYLES = `
:root { --ink: ${COLORS.ink}; --muted: ${COLORS.muted}; --line: ${COLORS.line}; --accent: ${COLORS.accent}; color-scheme: light; }
* { box-sizing: border-box; margin: 0; }
html { background: #f6f7fa; print-color-adjust: exact; -webkit-text-size-adjust: 100%; }
body { max-width: 1040px; margin: 0 auto; padding: 28px 24px 56px; color: var(--ink); overflow-wrap: anywhere;
  font: 15px/1.5 -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif; font-variant-numeric: tabular-nums; }
h1 { font-size: 26px; line-height: 1.25; letter-spacing: -0.01em; }
h2 { font-size: 19px; margin: 30px 0 10px; }
h3 { font-size: 15px; }
small, .lead, .note, figcaption p, .tile p, dt { color: var(--muted); }
small { font-size: 13px; font-weight: normal; }
.lead { margin: -8px 0 10px; }
.note, figcaption p { font-size: 13.5px; }
.good { --tone: #14703f; --tint: #e4f5eb; }
.bad { --tone: #b3261e; --tint: #fdebe9; }
.warn { --tone: #855400; --tint: #fff3d6; }
.plain { --tone: #44506a; --tint: #e9edf5; }

.masthead { display: flex; flex-wrap: wrap; gap: 0 16px; justify-content: space-between; align-items: baseline; margin-bottom: 14px; }
.masthead b { font-size: 19px; }
.masthead span { color: var(--muted); font-size: 13.5px; }
.summary { display: flex; gap: 18px; padding: 22px 24px; border-radius: 12px; background: var(--tint); }
.summary > div { flex: 1; min-width: 0; }
.summary h1 { color: var(--tone); margin-top: 3px; }
.summary p { margin-top: 4px; font-size: 16px; }
.sign { flex: none; width: 40px; height: 40px; border-radius: 50%; background: var(--tone); color: #fff; font-size: 22px; font-weight: bold; line-height: 40px; text-align: center; }
pre { margin-top: 12px; padding: 12px 14px; border-radius: 8px; background: #fff; white-space: pre-wrap; font: 13px/1.5 ui-monospace, Menlo, Consolas, monospace; }
.warnings { padding: 12px 18px 12px 36px; border-radius: 10px; background: var(--tint); white-space: pre-wrap; }
.pill { display: inline-block; padding: 1px 9px; border-radius: 11px; background: var(--tint); color: var(--tone); font-size: 13px; font-weight: 600; white-space: nowrap; }

.card { min-width: 0; padding: 16px 18px; border: 1px solid var(--line); border-radius: 10px; background: #fff; }
.columns, .stack { display: grid; gap: 14px; }
.columns { grid-template-columns: repeat(2, minmax(0, 1fr)); }
.stack { grid-template-columns: minmax(0, 1fr); align-content: start; }
.wide, figure:has(+ .wide), figure:only-child { grid-column: 1 / -1; }
.tiles { display: flex; flex-wrap: wrap; gap: 14px; }
.tile { flex: 1 1 190px; min-width: min-content; padding: 12px 14px 14px; }
.tile h3 { color: var(--muted); font-size: 13.5px; }
.tile b { font-size: 24px; line-height: 1.3; }
.tile p { margin-bottom: 6px; font-size: 13px; }
.tile .interval { margin-bottom: 0; color: inherit; }
.tile .pill { white-space: normal; overflow-wrap: normal; }
.figure, .tile b, .matrix td { white-space: nowrap; }
.scroll { overflow-x: auto; }

figure { display: flex; flex-direction: column; }
figcaption { margin-bottom: 10px; }
figure > div { margin-block: auto; }
.chart svg { display: block; width: 100%; max-width: 520px; height: auto; margin: auto; font-family: Arial, Helvetica, sans-serif; }
.legend { display: flex; flex-wrap: wrap; gap: 0 18px; justify-content: center; padding: 0; list-style: none; font-size: 13.5px; }
.legend li::before { content: ''; display: inline-block; width: 16px; height: 4px; margin-right: 6px; border-radius: 2px; background: var(--series); vertical-align: middle; }
${seriesRules.join('\n')}

table { width: 100%; overflow-wrap: normal; }
.grid { border-collapse: collapse; margin-block: -6px; }
.grid th { color: var(--muted); font-size: 13px; }
.grid th, .grid td { padding: 7px 20px 7px 0; text-align: left; vertical-align: baseline; }
.grid tr > :last-child { padding-right: 0; }
.grid td { border-top: 1px solid var(--line); }
.grid .number { text-align: right; }
.note { margin-top: 10px; }
.matrix { border-spacing: 4px; text-align: center; font-size: 13.5px; }
.matrix th { max-width: 9em; padding: 2px 6px; overflow-wrap: break-word; }
.matrix .axis { color: var(--muted); font-weight: normal; }
.matrix tbody td { padding: 8px 6px; border-radius: 6px; background: rgb(var(--hue) / var(--shade)); }
.matrix td small { display: block; color: inherit; }
.matrix:is(.size-2, .size-3, .size-4) { table-layout: fixed; }
.size-2 thead td { width: 20%; }
.size-2 tbody td { height: 120px; font-size: 24px; }
.size-3 tbody td { height: 84px; font-size: 18px; }
.hit { --hue: 47 98 217; }
.miss { --hue: 224 110 0; }
.mixed { --hue: 91 102 120; }
${shadeRules.join('\n')}

dl { display: grid; grid-template-columns: fit-content(55%) minmax(0, 1fr); margin-top: 6px; font-size: 13.5px; }
dt, dd { padding: 5px 0; border-top: 1px solid var(--line); white-space: pre-wrap; }
dt { padding-right: 18px; }
.timing { display: flex; gap: 12px; align-items: center; justify-content: space-between; white-space: nowrap; }
meter { flex: 0 1 72%; min-width: 0; height: 8px; border-radius: 4px; background: var(--line); }
meter::-webkit-meter-bar { height: 8px; border: 0; background: none; }
meter::-webkit-meter-optimum-value { border-radius: 4px; background: var(--accent); }
meter::-moz-meter-bar { background: var(--accent); }
.lineage { list-style: none; }
.lineage li { position: relative; margin-left: 6px; padding: 0 0 14px 22px; }
.lineage li::before, .lineage li::after { content: ''; position: absolute; }
.lineage li::before { left: -1px; top: 12px; height: 100%; border-left: 2px solid var(--line); }
.lineage li::after { left: -6px; top: 5px; width: 8px; height: 8px; border: 2px solid var(--accent); border-radius: 50%; background: #fff; }
.lineage li:last-child { padding-bottom: 0; }
.lineage li:last-child::before { content: none; }
.lineage li:last-child::after { background: var(--accent); }
.lineage p { color: var(--muted); font-size: 14px; }
.lineage b { font-weight: normal; color: var(--ink); }
.lineage small { margin-left: 6px; }

@media screen and (max-width: 720px) {
  body { padding: 16px 12px 32px; }
  h1 { font-size: 21px; }
  .summary { gap: 12px; padding: 16px 14px; }
  .card { padding-inline: 12px; }
  .columns { grid-template-columns: minmax(0, 1fr); }
  .grid { font-size: 13.5px; white-space: nowrap; }
  .grid th, .grid td { padding-right: 10px; }
}
@media print {
  html { background: none; }
  body { max-width: none; padding: 0; zoom: 0.8; }
  .tiles { gap: 8px; }
  h2, .lead { break-after: avoid; }
  figure, .tile, .summary, .lineage, tr { break-inside: avoid; }
  .scroll { overflow: visible; }
  table { overflow-wrap: anywhere; }
}
`;
