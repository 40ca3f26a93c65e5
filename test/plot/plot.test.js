import { DOMParser } from 'linkedom';
import { expect, test, vi } from 'vitest';
import {
  autoPipeline,
  DataFrame,
  DecisionTreeClassifier,
  DecisionTreeRegressor,
  LinearRegression,
  loadModel,
  LogisticRegression,
  Pipeline,
  progressBar,
  readCsv,
  RFormula,
} from '../../src/index.js';
import * as plot from '../../src/plot.js';
import { drawAll, MARKUP } from '../support/plots.js';
import { ODD_SAMPLES, pipelineOf, sampleRows, SAMPLES } from '../support/samples.js';

const { rows, figures, models } = await drawAll(20_000);
const parse = (markup) => new DOMParser().parseFromString(String(markup), 'text/html');
const textsOf = (figure) => Array.from(parse(figure).querySelectorAll('text'), (text) => text.textContent);

test.each(Object.keys(figures))('the %s plot is one small SVG, in which markup stays text', (name) => {
  const markup = String(figures[name]);
  expect(markup).toMatch(/^<svg [^>]*xmlns="http:\/\/www.w3.org\/2000\/svg".*<\/svg>$/s);
  expect(markup).not.toMatch(/NaN|undefined|<script/);
  expect(markup.length).toBeLessThan(100_000);
  if (/coef|path|import|contrib|isotonic|survival|tree/.test(name)) expect(textsOf(markup).join()).toContain(MARKUP);
});

test('an isotonic model whose fit kept no rows is drawn without points', () => {
  expect(String(figures.isotonic)).toContain('<circle');
  expect(String(plot.plotIsotonic(models.isotonic.copy().attachHistory([0])))).not.toContain('<circle');
});

test("a coefficient's whisker spans its interval, and the report has both it and the table", async () => {
  const [{ estimate, lower, upper }] = (await models.plain.stages[1].summary.coefficientTable()).collect();
  const figure = parse(figures['coefficient intervals']);
  const [bar, whisker] = [figure.querySelector('rect'), figure.querySelector('line[marker-start]')];
  const [zero, width, from, to] = [
    [bar, 'x'],
    [bar, 'width'],
    [whisker, 'x1'],
    [whisker, 'x2'],
  ].map(([mark, name]) => Number(mark.getAttribute(name)));
  expect((from - zero) / width).toBeCloseTo(lower / estimate, 5);
  expect((to - zero) / width).toBeCloseTo(upper / estimate, 5);

  const [some, penalised] = [
    rows.slice(0, 50),
    await new LinearRegression({ regParam: 1 }).fit({ features: [[0], [1], [3]], label: [1, 2, 2] }),
  ];
  const page = await plot.report(models.plain, some);
  expect(page).toMatch(/confidence interval<.*<pre>name +estimate +standardError.*\(Intercept\)/s);
  expect(page).not.toContain(MARKUP);
  expect(await plot.report(penalised, { features: [[0], [1]], label: [0, 1] })).toMatch(
    /no coefficient table, because the fit has a penalty/,
  );
  expect(await plot.report(models.survival, some)).toMatch(/concordance.*standardError/s);
  expect(await plot.report(models.survival, DataFrame.from(some).drop('time'))).not.toMatch(/concordance/);
});

test('a survival model has a report even if a time is missing, and has no residuals', async () => {
  const page = await plot.report(models.survival, [rows[0], { ...rows[1], time: null }]);
  expect(page).toMatch(/no figures for these rows.*has null in row 1.*Survival curves/s);
  expect(() => plot.plotResiduals(models.survival)).toThrow(/censored time has no residual/);
});

test('the report says which class the coefficients are for, and has no table for many classes', async () => {
  const pageOf = async (numClasses) => {
    const own = Array.from({ length: 66 }, (_, i) => ({ x: Math.sin(i), kind: `k${i % numClasses}` }));
    const stages = [new RFormula({ formula: 'kind ~ x' }), new LogisticRegression()];
    return plot.report(await new Pipeline({ stages }).fit(own), own);
  };
  expect(await pageOf(2)).toContain('confidence interval, towards class k1');
  expect(await pageOf(3)).toContain('a difference from class k0');
  expect(await pageOf(11)).not.toContain('standardError');
});

test('bars are as long as their values, and a confusion matrix counts every row', () => {
  const widths = Array.from(parse(figures.importances).querySelectorAll('rect'), (bar) =>
    Number(bar.getAttribute('width')),
  );
  const shares = models.forest.stages[2].featureImportances.toArray().sort((a, b) => b - a);
  widths.forEach((width, i) => expect(width / widths[0]).toBeCloseTo(shares[i] / shares[0]));
  const counts = textsOf(plot.plotConfusion(models.logistic))
    .map(Number)
    .filter((count) => count > 1);
  const hits = Math.round(models.logistic.stages[1].summary.accuracy * rows.length);
  expect([counts.reduce((a, b) => a + b), counts[0] + counts[3]]).toEqual([rows.length, hits]);
});

test.each([[['no', 'yes']], [['2.5', '7']], [['1.0', 'v2']], [['ash', 'elm', 'oak']]])(
  'the classes %j are named by their labels',
  async (labels) => {
    const lines = Array.from(
      { length: 60 },
      (_, x) => `${x % 30},${labels[Math.floor(((x % 30) * labels.length) / 30)]}`,
    );
    const frame = await readCsv(new Blob([['x,y', ...lines].join('\n')]));
    const fit = async (estimator) => (await autoPipeline(frame, { label: 'y', estimator })).fit(frame);
    const [linear, tree] = [await fit(new LogisticRegression()), await fit(new DecisionTreeClassifier())];
    const summary = await linear.evaluate(frame);
    expect(textsOf(plot.plotConfusion(summary)).filter((text) => labels.includes(text))).toEqual([
      ...labels,
      ...labels,
    ]);
    for (const label of labels) expect(textsOf(plot.plotTree(tree)).join()).toContain(`class ${label} (100%`);
    const bars = textsOf(plot.plotCoefficients(linear, { rename: () => 'size' }));
    if (labels.length > 2) expect(bars).toEqual(expect.arrayContaining(['size (ash)', 'size (oak)']));
    else {
      expect(bars).toEqual(expect.arrayContaining(['size', `Coefficient, towards class ${labels[1]}`]));
      expect(textsOf(plot.plotCalibration(summary))).toContain(`Share of class ${labels[1]}`);
    }
  },
);

test('a plot of the wrong thing says what it is for', () => {
  expect(() => plot.plotRoc(models.linear)).toThrow(/for a classifier/);
  expect(() => plot.plotRoc(models.forest)).toThrow(/two classes/);
  expect(() => plot.plotTree(models.linear)).toThrow(/for a tree model, not for a LinearRegressionModel/);
  expect(() => plot.plotObjective(models.isotonic)).toThrow(/no history/);
  expect(() => plot.plotResiduals(rows)).toThrow(/a fitted model/);
  expect(() => plot.plotPr(models.logistic, { widht: 1 })).toThrow(/Did you mean "width"/);
});

const REPORTED = {
  ...SAMPLES,
  ...Object.fromEntries(Object.entries(ODD_SAMPLES).filter(([name]) => name.startsWith('second-order'))),
};

test.each(Object.keys(REPORTED))('%s has a report that needs no other file, also once it is loaded', async (name) => {
  const data = sampleRows();
  const model = await pipelineOf(REPORTED[name]).fit(data);
  for (const subject of [model, await loadModel(model.toBytes())]) {
    const page = await plot.report(subject, data, { title: MARKUP });
    expect(parse(page).querySelector('h1').textContent).toBe(MARKUP);
    expect(page).toContain('<svg');
    expect(page).not.toMatch(/<script|src=|href=|="NaN|undefined</);
  }
});

test('display prints in a terminal', () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  plot.display(DataFrame.from([{ a: 1 }]), figures.roc);
  expect(log.mock.calls.map(([text]) => text.slice(0, 5))).toEqual(['+---+', '<svg ']);
  log.mockRestore();
});

test('progress is one line in a terminal, and a few plain ones elsewhere', () => {
  vi.stubEnv('TERM', 'xterm');
  const written = (isTTY) => {
    const lines = [];
    const show = progressBar({ stream: { isTTY, columns: 70, write: (text) => lines.push(text) } });
    for (let iteration = 1; iteration <= 4; iteration++)
      show({ stage: 'Fit', iteration, maxIter: 4, loss: 1 / iteration });
    return lines.map((line) => line.replace(/[\d.]+ s/, 'T'));
  };
  expect(written(true)[1]).toBe(`\x1b[F\x1b[KFit  ${'█'.repeat(12)}${'░'.repeat(12)}  2/4  loss 0.5  T\n`);
  expect([written(false)[0], written(false).at(-1)]).toEqual(['Fit  1/4  loss 1  T\n', 'Fit  4/4  loss 0.25  T\n']);
  vi.unstubAllEnvs();
});

test('a notebook shows the last iteration of a quick fit at once, and is not flooded by a long one', () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  const lines = [];
  vi.stubGlobal('__tslab__', { require: () => ({ newDisplay: () => ({ text: (line) => lines.push(line) }) }) });
  const show = progressBar();
  const report = (from, to) => {
    for (let iteration = from; iteration <= to; iteration++) show({ stage: 'Fit', iteration, maxIter: 9000, loss: 1 });
  };
  report(1, 17);
  expect(lines.at(-1)).toContain(' 17/9000');
  report(18, 5000);
  expect(lines.length).toBeLessThan(300);
  vi.advanceTimersByTime(500);
  expect(lines.at(-1)).toContain(' 5000/9000');
  report(5001, 5001);
  expect(lines.at(-1)).toContain(' 5001/9000');
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

test('a tree shows the digits that tell its numbers apart', async () => {
  const days = [1, 2, 3, 4].map((day) => ({ features: [20_240_100 + day], label: 2001 + day / 10 }));
  const texts = textsOf(plot.plotTree(await new DecisionTreeRegressor().fit(days)));
  expect(texts).toEqual(expect.arrayContaining(['features_0 ≤ 20240102.5', '2001.1 (1 rows)', '2001.4 (1 rows)']));
});

test('thinning does not fall in step with alternating rows, and any title is valid XML', async () => {
  const pairs = Array.from({ length: 1999 }, (_, i) => ({ features: [i], label: i % 2 }));
  const figure = plot.plotResiduals(await new LinearRegression().fit(pairs), { title: 'R&D < 1' });
  const high = Array.from(parse(figure).querySelectorAll('circle')).filter((dot) => dot.getAttribute('cy') < 170);
  expect(Math.abs(high.length - 500)).toBeLessThan(50);
  expect(String(figure)).not.toMatch(/&(?!\w+;|#)|< /);
});
