import { join } from 'node:path';
import { renderReport } from '../../src/report/index.js';
import { describeWithBrowser, launchBrowser, openFile } from '../support/browser.js';
import { pipelineJson, ROOT, Sandbox } from '../support/cli.js';
import { houseRecipe, housesCsv } from '../support/houses.js';
import { AWKWARD, awkwardRecord, record as plainRecord } from './records.js';

/** Runs in the page: the numbers of its text that lie on more than one line. */
function brokenNumbers(body) {
  const page = body.ownerDocument;
  const walker = page.createTreeWalker(body, page.defaultView.NodeFilter.SHOW_TEXT);
  const broken = [];
  while (walker.nextNode()) {
    for (const { 0: number, index } of walker.currentNode.data.matchAll(/(?<!\S)-?\d[\d,.]*(e[+-]\d+)?%?(?!\S)/g)) {
      const range = page.createRange();
      range.setStart(walker.currentNode, index);
      range.setEnd(walker.currentNode, index + number.length);
      if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(number);
    }
  }
  return broken;
}

describeWithBrowser('the HTML report in a browser', () => {
  let browser;
  beforeAll(async () => (browser = await launchBrowser()));
  afterAll(() => browser?.close());

  const texts = async (page, selector) => (await page.locator(selector).allTextContents()).map((text) => text.trim());

  /** Opens a report, and checks what must hold for every one. */
  async function read(box, inspect) {
    const { page, incidents } = await openFile(browser, box.path('report.html'));
    await inspect(page);
    expect(await page.locator('script, img, a, link, iframe, [style]').count()).toBe(0);
    for (const [media, width] of [
      ['screen', 1200],
      ['screen', 1100],
      ['screen', 360],
      ['print', 720],
    ]) {
      await page.emulateMedia({ media });
      await page.setViewportSize({ width, height: 800 });
      expect([media, await page.locator('html').evaluate((root) => root.scrollWidth)]).toEqual([media, width]);
      const clipped = await page.locator('svg text').evaluateAll((labels) =>
        labels.flatMap((label) => {
          const [inner, outer] = [label, label.ownerSVGElement].map((element) => element.getBoundingClientRect());
          return inner.left < outer.left - 1 || inner.right > outer.right + 1 ? [label.textContent] : [];
        }),
      );
      expect(clipped).toEqual([]);
      expect([media, width, await page.locator('body').evaluate(brokenNumbers)]).toEqual([media, width, []]);
    }
    expect(incidents).toEqual([]);
    await page.close();
  }

  const readRun = async (box, id, inspect, ...flags) => {
    expect(await box.mlrun('runs', 'report', id, '--output', 'report.html', ...flags)).toMatchObject({ code: 0 });
    await read(box, inspect);
  };

  test('each mode of a regression, with columns named <script> and <b>', async () => {
    const box = houseRecipe({ 'houses.csv': housesCsv().replace('price', '<b>') });
    box.write({ 'index.ts': box.read('index.ts').replaceAll("'size'", "'<script>'").replace("'price'", "'<b>'") });
    const [features, train, score] = await box.json('run', '--gate', 'RMSE<baseline');

    await readRun(box, train.id, async (page) => {
      expect(await texts(page, 'h1')).toEqual(['The model beats its baseline and passed its gate']);
      expect(await texts(page, '.tile h3')).toEqual(Object.keys(train.metrics));
      expect(await texts(page, 'figure h3')).toEqual([
        'Predicted against actual',
        'Residuals',
        'Importances by input column',
        'Learning curve',
        '<script>',
        'townIndex',
      ]);
      expect(await texts(page, 'svg text')).toContain('<script>');
      expect((await texts(page, 'figcaption p'))[0]).toContain('"<b>"');
      const cells = train.charts.regression.predictedAgainstActual.rows.join(' ').match(/[1-9]\d*/g);
      expect(await page.locator('figure').first().locator('path[transform^=matrix]').count()).toBe(cells.length);
    });
    await readRun(box, features.id, async (page) => {
      expect(await texts(page, 'h1, h2')).toEqual(['The features are ready', 'Lineage', 'Details']);
    });
    await readRun(box, score.id, async (page) => {
      expect(await texts(page, '.lineage h3')).toEqual([
        `feature-pipeline ${features.id}`,
        `train ${train.id}`,
        'score this run',
      ]);
    });
  });

  test('a tuned classifier that fails its gate', async () => {
    const box = new Sandbox();
    const flags = ['--workspace', 'ws', '--set', 'folds=2', '--set', 'depths=2', '--gate', 'auroc>=1', '--json'];
    const { json: train } = await box.mlrun('train', join(ROOT, 'recipes', 'churn'), ...flags);
    expect(train.charts.roc).toMatchObject([{ positive: 'yes', area: expect.closeTo(train.metrics.auroc, 12) }]);
    const inspect = async (page) => {
      expect(await texts(page, 'h1')).toEqual(['The model failed its gate']);
      expect(await texts(page, 'figure h3')).toEqual([
        'ROC curve',
        'Calibration',
        'Confusion matrix',
        'Thresholds',
        'Importances by input column',
        'Learning curve',
        // The six main effects. The order of the weaker ones depends on the sample.
        'contract',
        'supportCalls',
        ...new Array(4).fill(expect.stringMatching(/^(monthlyBill|joined|autoPay|satisfaction)$/)),
      ]);
      expect(await texts(page, '.matrix b')).toEqual(train.confusionMatrix.counts.flat().map(String));
      expect(await page.locator('section:has-text("Tuning trials") tbody tr').count()).toBe(2);
    };
    await readRun(box, 'latest', inspect, '--workspace', 'ws');
  });

  test("a model of the recipe's own", async () => {
    const box = houseRecipe({
      'application.yaml': 'pipeline.class: Guess\n',
      'pipeline.json': pipelineJson({ train: { trainingDataSetId: 'houses.csv', 'evaluation.labelColumn': 'price' } }),
      'index.ts': `import { PipelineFactory } from 'mlrun';
        export class Guess extends PipelineFactory {
          train() { return { rate: 3 }; }
          score(config, houses, { rate }) { return houses.withColumn('prediction', houses.col('area').multiply(rate)); }
        }`,
    });
    await readRun(box, (await box.json('train')).id, async (page) => {
      expect(await texts(page, 'figure h3')).toEqual(['Predicted against actual', 'Residuals']);
    });
  });

  test("users' text stays text everywhere, and the same record gives the same page", async () => {
    const record = awkwardRecord();
    const html = await renderReport('html', { record, lineage: [] });
    expect(await renderReport('html', { record, lineage: [] })).toBe(html);
    await read(new Sandbox({ 'report.html': html }), async (page) => {
      for (const selector of [
        'svg text',
        '.warnings li',
        '.tile h3',
        '.matrix th',
        '.grid td',
        '.grid th',
        'dt',
        'dd',
        '.lineage b',
      ])
        expect(await texts(page, selector)).toEqual(expect.arrayContaining(AWKWARD));
      expect(await texts(page, 'pre')).toEqual([`RECIPE_FAILED\n${record.error.message}`]);
      expect(await page.title()).toContain(record.recipe);
    });
  });

  test.each([
    ['of a classifier', [0.8747, 0.8302, 0.7458, 0.7857, 0.9415, 0.8794, 0.04321]],
    [
      'that are very large, very small or undefined',
      [-1276270720094, 11603971, 1.234e-7, 0.00001234, null, 1.5e300, 0.5],
    ],
  ])('numbers %s never break, in a font as wide as DejaVu Sans', async (_, values) => {
    const names = ['accuracy', 'precision', 'recall', 'f1', 'auroc', 'auprc', 'logLoss'];
    const scaled = (factor) => Object.fromEntries(names.map((name, at) => [name, values[at] && values[at] * factor]));
    const confusionMatrix = { labels: ['a', 'b', 'c', 'd'], counts: Array(4).fill([1234567, 1, 20, 300]) };
    const record = plainRecord({ metrics: scaled(1), baseline: scaled(0.7), confusionMatrix });
    await read(new Sandbox({ 'report.html': await renderReport('html', { record, lineage: [] }) }), async (page) => {
      await page.locator('body').evaluate((body) => {
        const [sheet] = body.ownerDocument.styleSheets;
        sheet.insertRule("body { font-family: 'DejaVu Sans', Verdana, sans-serif }", sheet.cssRules.length);
      });
      await page.setViewportSize({ width: 1200, height: 800 });
      const spilling = await page
        .locator('.tile')
        .evaluateAll((tiles) => tiles.filter((tile) => tile.scrollWidth > tile.clientWidth).length);
      expect(spilling).toBe(0);
    });
  });

  test('the security policy stops a script or style that found its way in', async () => {
    const html = await renderReport('html', { record: awkwardRecord(), lineage: [] });
    const added = '<script>document.title = "ran"</script><style>h1 { display: none }</style>';
    const box = new Sandbox({ 'report.html': html.replace('</body>', `${added}</body>`) });
    const { page } = await openFile(browser, box.path('report.html'));
    expect(await page.title()).not.toBe('ran');
    expect(await page.locator('h1').isVisible()).toBe(true);
  });
});
