import { expect, test } from 'vitest';
import { Random } from '../../src/core/random.js';
import * as ml from '../../src/index.js';
import { expectClose } from '../support/close.js';
import { draw } from '../support/data.js';

const glm = (family, params) => new ml.GeneralizedLinearRegression({ family, ...params });

function poisson(random, mean) {
  const wait = () => -Math.log(1 - random.uniform());
  let count = 0;
  for (let time = wait(); time < mean; time += wait()) count++;
  return count;
}

/** With `isMixed` each mean is times an exponential number, which makes the counts negative binomial with α = 1. */
function counts({ rows = 2000, level = 1, isMixed = false, seed = 1 } = {}) {
  const random = new Random(seed);
  const x = draw(rows, () => random.normal());
  const meanOf = (own) => Math.exp(level + own / 2) * (isMixed ? -Math.log(1 - random.uniform()) : 1);
  return { features: Array.from(x, (own) => [own]), label: x.map((own) => poisson(random, meanOf(own))) };
}

function proportions(spread) {
  const random = new Random(2);
  const x = draw(400, () => random.normal());
  const share = (own) => {
    const chance = 1 / (1 + Math.exp(-own - spread * random.normal()));
    return draw(30, () => Number(random.uniform() < chance)).reduce((a, b) => a + b) / 30;
  };
  return { features: Array.from(x, (own) => [own]), label: x.map(share), weight: draw(400, () => 30) };
}

const warningsOf = async (estimator, rows) => (await estimator.fit(rows)).fitInfo.warnings;
const mixed = counts({ isMixed: true });

test("overdispersed counts and proportions get a warning with Pearson's ratio and the remedies", async () => {
  const { dispersion } = (await glm('quasipoisson').fit(mixed)).summary;
  expect(await warningsOf(glm('poisson'), mixed)).toEqual([
    expect.stringMatching(
      new RegExp(`about ${dispersion.toPrecision(2)} times.*'quasipoisson' or 'negativebinomial'.*'HC0'`),
    ),
  ]);
  expect(await warningsOf(glm('binomial', { weightCol: 'weight' }), proportions(1))).toEqual([
    expect.stringMatching(/overdispersed.*'quasibinomial'/),
  ]);
});

test('labels that follow their family get none, even if they are few, rare or repeated by weights', async () => {
  expect(await warningsOf(glm('binomial', { weightCol: 'weight' }), proportions(0))).toEqual([]);
  const repeated = { ...counts(), weight: draw(2000, () => 10) };
  expect(await warningsOf(glm('poisson', { weightCol: 'weight' }), repeated)).toEqual([]);
  for (let seed = 0; seed < 40; seed++) {
    for (const shape of [{ rows: 15 }, { rows: 300, level: -3 }])
      expect((await warningsOf(glm('poisson'), counts({ ...shape, seed }))).join()).not.toMatch(/overdispersed/);
  }
});

test('a quasi family keeps the coefficients, widens the errors, and has no AIC', async () => {
  for (const [family, rows, params] of [
    ['poisson', mixed],
    ['binomial', proportions(1), { weightCol: 'weight' }],
  ]) {
    const [plain, quasi] = [await glm(family, params).fit(rows), await glm(`quasi${family}`, params).fit(rows)];
    const { dispersion, coefficientStandardErrors } = quasi.summary;
    expect(quasi.coefficients).toEqual(plain.coefficients);
    expect(dispersion).toBeGreaterThan(3);
    expectClose(
      coefficientStandardErrors,
      plain.summary.coefficientStandardErrors.map((own) => own * dispersion ** 0.5),
    );
    expect(quasi.fitInfo.warnings).toEqual([]);
    expect(() => quasi.summary.aic).toThrow(/no AIC, since it has no likelihood/);
    expect(String(quasi.summary)).toMatch(/t value[^]*Dispersion parameter for quasi/);
  }
});

test.each([-2, 1, 6])('the fitted alpha has the highest likelihood, for counts near e to the %i', async (level) => {
  const rows = counts({ isMixed: true, level });
  const model = await glm('negativeBinomial').fit(rows);
  expect(Math.abs(model.alpha - 1)).toBeLessThan(level < 0 ? 0.5 : 0.12);
  expect(model.fitInfo).toMatchObject({ stopReason: 'converged', warnings: [] });
  const aicAt = async (factor) =>
    (await glm('negativebinomial', { alpha: factor * model.alpha }).fit(rows)).summary.aic;
  // A fitted alpha is one more parameter.
  expectClose(model.summary.aic, 2 + (await aicAt(1)));
  for (const factor of [0.999, 1.001]) expect(await aicAt(factor)).toBeGreaterThan(model.summary.aic - 2);
});

test("counts that vary less than Poisson's give the Poisson model, and a warning", async () => {
  const rows = { ...mixed, label: mixed.features.map(([x]) => Math.round(Math.exp(1 + x / 2))) };
  const [model, plain] = [await glm('negativebinomial').fit(rows), await glm('poisson').fit(rows)];
  expect([model.alpha, model.fitInfo.warnings]).toEqual([0, [expect.stringMatching(/alpha is 0/)]]);
  expectClose([model.coefficients, model.summary.aic], [plain.coefficients, plain.summary.aic + 2]);
});

test('alpha is the same from a scan in pages, and above 4,096 features', async () => {
  const [{ alpha }, frame] = [await glm('negativebinomial').fit(mixed), ml.DataFrame.from(mixed)];
  expectClose(
    (
      await glm('negativebinomial').fit(
        ml.scan(() => [frame]),
        { memory: 20_000 },
      )
    ).alpha,
    alpha,
  );
  const features = mixed.features.map((values) => ml.Vectors.sparse(5000, [7], values));
  expectClose((await glm('negativebinomial').fit({ ...mixed, features })).alpha, alpha, 1e-5);
});

test('alpha is refused when negative, and warned of in another family', async () => {
  expect(() => glm('negativebinomial', { alpha: -1 })).toThrow(/alpha must be at least 0/);
  expect(await warningsOf(glm('quasipoisson', { alpha: 1 }), mixed)).toEqual([
    expect.stringMatching(/alpha has an effect only/),
  ]);
  await expect(glm('negativebinomial', { link: 'logit' }).fit(mixed)).rejects.toThrow(/takes the links "log"/);
});

test('the AIC keeps its digits as alpha goes to 0', async () => {
  const aicOf = async (family, params, rows) => (await glm(family, params).fit(rows)).summary.aic;
  const rows = counts({ rows: 50 });
  const plain = await aicOf('poisson', {}, rows);
  for (const alpha of [1e-13, 1e-20, 0]) expectClose(await aicOf('negativebinomial', { alpha }, rows), plain, 1e-10);
  const halves = { ...rows, label: rows.label.map((label) => label / 2) };
  expectClose(
    await aicOf('negativebinomial', { alpha: 0 }, halves),
    await aicOf('negativebinomial', { alpha: 1e-13 }, halves),
    1e-10,
  );
  // With α = 1 the counts are geometric, and a count at its mean μ has the chance (μ / (1 + μ))^μ / (1 + μ).
  for (const mean of [3, 500]) {
    const level = { features: [[0], [1], [2]], label: [mean, mean, mean] };
    const expected = 4 + 6 * (mean * Math.log1p(1 / mean) + Math.log1p(mean));
    expectClose(await aicOf('negativebinomial', { alpha: 1 }, level), expected, 1e-10);
  }
});
