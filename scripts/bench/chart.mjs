// Draws the rows that were raced against peers, as bars that reach from level to our ratio.

/** @import { Row } from './rows.mjs' */
/** @typedef {Row & Required<Pick<Row, 'score'>>} Scored */

const SECTIONS = { f32: 'f32 matmul', softmax: 'softmax', layerNorm: 'layerNorm', attention: 'attention' };
const [WIDTH, LEFT, RIGHT, TOP, LINE] = [760, 170, 690, 104, 15];
/** The axis is logarithmic, so that half the speed and twice the speed look alike. A bar beyond it is cut. */
const TICKS = [0.25, 0.5, 1, 2, 4];
const COLORS = {
  ahead: '#0969da',
  behind: '#bc4c00',
  aside: '#afb8c1',
  text: '#1f2328',
  faint: '#59636e',
  grid: '#d8dee4',
};

/** @type {(text: string) => string} */
const escaped = (text) => text.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);

/** @type {(x: number, y: number, content: string, attributes?: string) => string} */
const text = (x, y, content, attributes = '') => `<text x="${x}" y="${y}" ${attributes}>${escaped(content)}</text>`;

/** @type {(ratio: number) => number} */
function xOf(ratio) {
  const reach = Math.log2(Math.max(...TICKS));
  const position = Math.max(-1, Math.min(1, Math.log2(ratio) / reach));
  return Math.round((LEFT + RIGHT + position * (RIGHT - LEFT)) / 2);
}

/** @type {(row: Scored, y: number) => string[]} */
function bar({ name, score, isAside }, y) {
  const [level, end] = [xOf(1), xOf(score.median)];
  const color = isAside ? COLORS.aside : score.median >= 1 ? COLORS.ahead : COLORS.behind;
  return [
    text(LEFT - 12, y, name, 'text-anchor="end"'),
    `<rect x="${Math.min(level, end)}" y="${y - 9}" width="${Math.abs(end - level)}" height="10" fill="${color}"/>`,
    `<path d="M${xOf(score.low)} ${y - 4}H${xOf(score.high)}" stroke="${COLORS.text}"/>`,
    text(WIDTH - 16, y, `${score.median.toFixed(2)}×`, 'text-anchor="end"'),
  ];
}

/** @type {(rows: readonly Row[], captions: readonly [machine: string, peers: string]) => string} An SVG document. */
export function drawChart(rows, captions) {
  const marks = [];
  let y = TOP;
  for (const [kind, title] of Object.entries(SECTIONS)) {
    const section = rows.flatMap(({ score, ...row }) => (row.kind === kind && score ? [{ ...row, score }] : []));
    if (section.length === 0) continue;
    marks.push(text(LEFT - 12, (y += LINE), title, 'text-anchor="end" font-weight="bold"'));
    for (const row of section) marks.push(...bar(row, (y += LINE)));
    y += LINE / 3;
  }
  if (marks.length === 0) throw new Error('No case was raced against a peer, so there is nothing to chart.');

  const faint = `fill="${COLORS.faint}"`;
  const axis = TICKS.flatMap((tick) => [
    `<path d="M${xOf(tick)} ${TOP}V${y}" stroke="${tick === 1 ? COLORS.text : COLORS.grid}"/>`,
    ...[TOP - 6, y + LINE].map((at) => text(xOf(tick), at, `${tick}×`, `text-anchor="middle" ${faint}`)),
  ]);
  const notes = [
    ...captions,
    'A line spans the middle half of the turns. Bars stop at the edge. Grey shapes are too small for the goals.',
  ];
  const height = y + 2 * LINE;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" height="${height}"`,
    ` role="img" font-family="sans-serif" font-size="11" fill="${COLORS.text}">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(16, 26, "xetile's speed on the CPU ÷ that of the fastest peer", 'font-size="15" font-weight="bold"'),
    ...notes.map((note, line) => text(16, 45 + line * LINE, note, faint)),
    ...axis,
    ...marks,
    '</svg>\n',
  ].join('\n');
}
