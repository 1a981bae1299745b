import { Markup } from './markup';

export const STYLE = new Markup(`
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --line: #dde1e7; --text: #1b212b; --quiet: #5a6472; --link: #0b5fc4;
  --fast: #17693a; --fast-tint: #e3f5e9; --slow: #8f4700; --slow-tint: #fff1dd; --over: #c0262d;
  --op: #7a35c2; --value: #0b5fc4; --type: #0c6f6a; --chunk: 0.88 0.075;
  --mono: ui-monospace, "SF Mono", "Cascadia Mono", Menlo, Consolas, "DejaVu Sans Mono", monospace;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #101318; --card: #191d25; --line: #2d343f; --text: #e4e8ee; --quiet: #9aa5b4; --link: #7db4ff;
    --fast: #7ddba0; --fast-tint: #15301f; --slow: #ffc078; --slow-tint: #35260f; --over: #ff8a8a;
    --op: #cda8ff; --value: #7db4ff; --type: #6fd6cc; --chunk: 0.42 0.075;
  }
}
* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--text); font: 14px/1.5 system-ui, sans-serif; }
article { max-width: 1120px; margin: 0 auto; padding: 24px 24px 40px; }
article + article { border-top: 1px solid var(--line); }
h1 { margin: 0 0 16px; font-size: 24px; overflow-wrap: anywhere; }
h1 small { color: var(--quiet); font-size: 1em; font-weight: 400; }
h2 { margin: 26px 0 8px; font-size: 16px; }
p { margin: 8px 0; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
code, pre, .source, .chunk { font-family: var(--mono); font-size: 12.5px; }
small, .quiet { color: var(--quiet); }
small { font-size: 12px; }
.card, figure, details { background: var(--card); border: 1px solid var(--line); border-radius: 8px; }
.scroll, pre { overflow-x: auto; }

.summary { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 12px; margin: 0; }
.summary > div { padding: 10px 14px; }
.summary dt { color: var(--quiet); font-size: 12px; }
.summary dd { margin: 0; }
.summary b { font-size: 20px; font-weight: 600; }
.summary small, figcaption small { display: block; }
.summary .fast { color: var(--fast); }
.summary .slow { color: var(--slow); }
.summary .over { color: var(--over); }
.bar { height: 5px; margin: 4px 0; border-radius: 3px; background: var(--line); overflow: hidden; }
.bar span { display: block; height: 100%; background: var(--link); }
.over .bar span { background: var(--over); }

table { width: 100%; border-collapse: collapse; }
.paths th, .paths td { padding: 6px 14px; text-align: left; vertical-align: baseline; }
.paths th { color: var(--quiet); font-size: 12px; font-weight: 400; }
.paths td { border-top: 1px solid var(--line); }
.paths td:not(:last-child) { width: 1%; white-space: nowrap; }
.paths td:last-child { min-width: 280px; }
.paths p { margin: 4px 0; font-size: 13px; }
.paths a { font-size: 13px; }
.paths td > div + div { margin-top: 4px; }
.badge { padding: 2px 8px; border-radius: 5px; font: 12.5px system-ui, sans-serif; -webkit-box-decoration-break: clone; box-decoration-break: clone; }
.badge.fast { background: var(--fast-tint); color: var(--fast); }
.badge.slow { background: var(--slow-tint); color: var(--slow); }

.figures { display: flex; flex-wrap: wrap; gap: 12px; }
figure { flex: 1 1 auto; max-width: 100%; margin: 0; padding: 10px 14px; overflow-wrap: anywhere; }
figcaption { margin-bottom: 8px; }
figure ul { margin: 8px 0 0; padding: 0; list-style: none; color: var(--quiet); font-size: 12px; }
.chunks { display: grid; gap: 2px; }
.chunk { display: grid; place-items: center; border-radius: 3px; font-size: 11px; line-height: 1; background: oklch(var(--chunk) var(--hue, 250)); }
.chunk.shared { background-image: repeating-linear-gradient(135deg, #8882 0 4px, transparent 4px 8px); }
.chunks .chunk:hover { outline: 2px solid var(--text); outline-offset: -2px; }

.file { padding: 6px 14px; border-bottom: 1px solid var(--line); color: var(--quiet); overflow-wrap: anywhere; }
.source { margin: 6px 0; }
.source th { width: 1%; padding: 0 12px 0 14px; color: var(--quiet); font-weight: 400; text-align: right; user-select: none; }
.source td { padding-right: 14px; white-space: pre; tab-size: 4; }
.source .fast th { box-shadow: inset 3px 0 var(--fast); }
.source .slow th { box-shadow: inset 3px 0 var(--slow); }
.source .slow { background: var(--slow-tint); }
.source tr:target { outline: 2px solid var(--link); outline-offset: -2px; scroll-margin: 30vh; }
pre { margin: 0; padding: 10px 14px; }
details + details { margin-top: 6px; }
summary { padding: 7px 14px; cursor: pointer; }
details[open] summary { border-bottom: 1px solid var(--line); }
details p { margin: 10px 14px; }
.op { color: var(--op); }
.value { color: var(--value); }
.type, .literal { color: var(--type); }
.comment { color: var(--quiet); font-style: italic; }
`);
