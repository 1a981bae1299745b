import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium, type Page } from 'playwright-core';
import { explain, kernel, parse } from '../../lib';
import { PASSES } from '../../lib/passes/pipeline';

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find((path) => existsSync(path));

const GEMM = join(__dirname, 'fixtures/gemm.mlir');
const gemmPage = () => explain(parse(readFileSync(GEMM), { filename: GEMM }).kernel('gemm'), 'bmg').toHtml();

(executablePath || process.env.CI === 'true' ? describe : describe.skip)('the page, in Chromium', () => {
  let browser: Browser | undefined;
  let page: Page;
  let complaints: string[];

  beforeAll(async () => {
    if (!executablePath) throw new Error('Could not find chromium. Run: apt-get install chromium');
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
    page = await browser.newPage({ offline: true });
    page.on('request', (request) => complaints.push(request.url()));
    page.on('console', (message) => complaints.push(message.text()));
  });
  afterAll(() => browser?.close());
  beforeEach(() => void (complaints = []));
  afterEach(() => expect(complaints).toEqual([]));

  test("has each op's path, linked to its source line, and no folder of this machine", async () => {
    const html = gemmPage();
    await page.setContent(html);
    const slow = page.locator('.paths tr', { has: page.locator('.slow') });
    expect(await slow.innerText()).toMatch(/line 17\s+xetile.load_tile[^]*pitch is 200 bytes/);
    const line = page.locator((await slow.locator('a').getAttribute('href'))!);
    expect(await line.locator('td').textContent()).toBe(readFileSync(GEMM, 'utf8').split('\n')[16]);
    expect(html).not.toContain(__dirname);
  });

  test('opens the program after each pass', async () => {
    await page.setContent(gemmPage());
    expect(await page.locator('summary code').allTextContents()).toEqual(PASSES.map(({ name }) => name));
    const distributed = page.locator('details', { hasText: 'After workgroup-to-subgroup' });
    expect(await distributed.locator('pre').isVisible()).toBe(false);
    await distributed.locator('summary').click();
    expect(await distributed.locator('pre').innerText()).toMatch(/gpu.subgroup_id[^]*vector<16x32xf32>/);
  });

  test('draws who holds what', async () => {
    const dealt = kernel('dealt', { v: { dtype: 'f32', shape: [128, 128] } }, (x, { v }) => {
      x.storeTile(0, x.initTile(v, [0, 0], [128, 128], { wgMap: { sgLayout: [2, 2], sgData: [32, 128] } }));
      x.storeTile(1, x.initTile(v, [0, 0], [32, 64], { wgMap: { sgLayout: [2, 2], sgData: [16, 16] } }));
    });
    await page.setContent(explain(dealt, 'bmg').toHtml());
    const [replicated, roundRobin] = await page.locator('figure').all();
    expect(await replicated!.locator('.shared').allTextContents()).toEqual(['0, 1', '2, 3', '0, 1', '2, 3']);
    expect(await replicated!.locator('.chunk').nth(2).getAttribute('title')).toBe(
      'Rows 64–95, columns 0–127: subgroups 0, 1',
    );
    expect((await roundRobin!.locator('.chunk').allTextContents()).join('')).toBe('01012323');
    const [first, fifth] = await Promise.all([0, 4].map((n) => roundRobin!.locator('.chunk').nth(n).boundingBox()));
    expect([fifth!.x, fifth!.y > first!.y]).toEqual([first!.x, true]);
    expect(await page.locator('.source').innerText()).toContain('x.storeTile(1, ');
  });

  test.each(['light', 'dark'] as const)('can be read in %s, even on a phone', async (colorScheme) => {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width: 380, height: 700 });
    await page.setContent(gemmPage());
    // A canvas turns any colour into sRGB.
    const { contrasts, background, overflow } = await page.evaluate<{
      contrasts: number[];
      background: number;
      overflow: number;
    }>(`{
      const pen = document.createElement('canvas').getContext('2d', { willReadFrequently: true });
      const luminance = (colour) => {
        pen.fillStyle = colour;
        pen.fillRect(0, 0, 1, 1);
        const [r, g, b] = [...pen.getImageData(0, 0, 1, 1).data].map((level) => ((level / 255 + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b;
      };
      const behind = (element) => {
        const colour = getComputedStyle(element).backgroundColor;
        return colour === 'rgba(0, 0, 0, 0)' ? behind(element.parentElement) : luminance(colour);
      };
      const contrasts = [...document.querySelectorAll('article *')].filter(({ textContent }) => textContent).map((element) => {
        const pair = [luminance(getComputedStyle(element).color), behind(element)];
        return (Math.max(...pair) + 0.05) / (Math.min(...pair) + 0.05);
      });
      ({ contrasts, background: behind(document.body), overflow: document.documentElement.scrollWidth - innerWidth });
    }`);
    expect(Math.min(...contrasts)).toBeGreaterThan(4.5);
    expect(background < 0.5).toBe(colorScheme === 'dark');
    expect(overflow).toBeLessThanOrEqual(0);
  });

  test('shows names and source as text', async () => {
    const [name, filename] = ['</title><img src=x><b>&amp;', `"'><i id=made>.mlir`];
    const line = `%id = gpu.block_id x {note = "</pre><script>console.log(1)</script>"} // <!-- </td><u>`;
    const text = `gpu.module @m { gpu.func @"${name}"() kernel {\n${line}\ngpu.return } }`;
    await page.setContent(explain(parse(text, { filename }).kernel(name), 'bmg').toHtml());
    expect(await page.title()).toBe(`${name} · xetile explain`);
    expect(await page.locator('h1').textContent()).toBe(`${name} on bmg`);
    expect(await page.locator('.file').textContent()).toBe(filename);
    expect(await page.locator('.source td').allTextContents()).toContain(line);
    expect(await page.locator('pre').first().textContent()).toContain('</pre><script>');
    expect(await page.locator('img, script, i, u, h1 b').count()).toBe(0);
  });
});
