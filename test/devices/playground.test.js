import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DataFrame } from 'orthant';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { dataset } from '../../examples/datasets.js';
import { launchBrowser } from '../../scripts/browser.mjs';
import { csv, OPTION, openPlayground } from './playground-page.js';

const folder = mkdtempSync(join(tmpdir(), 'orthant-playground-'));
let browser;
let page;
let server;
let url;

beforeAll(async () => {
  server = spawn(process.execPath, ['scripts/demo.mjs'], { stdio: ['ignore', 'pipe', 'inherit'] });
  const started = once(server.stdout, 'data');
  browser = await launchBrowser();
  page = await browser.newPage();
  [url] = /http\S+/.exec(await started);
});

afterAll(async () => {
  server?.kill();
  await browser?.close();
  rmSync(folder, { recursive: true });
});

const open = (options) => openPlayground(page, url, options);

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** `size` tells the label but for a band in the middle, and `colour` tells nothing. */
const classes = (no, yes, numRows) =>
  csv(
    'size,colour,sold',
    (i, uniform) => {
      const size = uniform();
      return [(100 * size).toFixed(1), ['red', 'green', 'blue'][i % 3], size + 0.2 * uniform() > 0.4 ? yes : no];
    },
    numRows,
  );

const houses = (extraNames = [], extraCells = () => []) =>
  csv(
    ['area', 'city', ...extraNames, 'price'].join(),
    (i, uniform) => {
      const area = Math.round(40 + 160 * uniform());
      const price = Math.round(2000 * area + 60_000 * (i % 3) + 90_000 * uniform());
      return [area, ['Oslo', 'Rome', 'Lima'][i % 3], ...extraCells(i, uniform, price), price];
    },
    200,
  );

describe('training', () => {
  test('boosted trees are the default, and say that they run on the CPU', async () => {
    const user = await open({ isNew: true });
    expect(await user.chosen('model')).toEqual(['Boosted trees']);
    await user.choose('model', 'Logistic regression');
    expect(await user.text('#model-hint')).not.toMatch(/CPU/);
    await user.choose('backend', 'webgl');
    await user.choose('model', 'Boosted trees');
    expect(await user.text('#model-hint')).toMatch(/Trees run on the CPU/);
    expect([await user.chosen('backend'), await page.isDisabled('#backend')]).toEqual([['cpu'], true]);
    expect(await user.train()).toBeGreaterThan(0.95);
    expect([await user.text('#status'), await user.texts('#warnings li')]).toEqual([
      expect.stringMatching(/on the CPU/),
      [],
    ]);
    if (process.env.SCREENSHOT) {
      await page.setViewportSize({ width: 1280, height: 770 });
      await page.evaluate(() => (document.activeElement.blur(), scrollTo(0, 0)));
      await page.screenshot({ path: process.env.SCREENSHOT });
    }
    await user.choose('model', 'Logistic regression');
    expect(await user.chosen('backend')).toEqual(['webgl']);
  });

  test('it trains on WebGL, and its charts name classes and columns as the table does', async () => {
    const user = await open();
    await user.choose('model', 'Logistic regression');
    await user.choose('backend', 'webgl');
    await user.setSteps(6);
    expect(await user.train()).toBeGreaterThan(0.95);
    expect(await user.text('#status')).toMatch(/on webgl/);
    expect(await user.texts('svg text')).toEqual(
      expect.arrayContaining(['Training loss', 'Gentoo', 'Beak Length (mm) (Adelie)', 'Island: Dream (Chinstrap)']),
    );
    await user.choose('backend', 'cpu');
    await user.upload(classes(1, 2.5));
    await user.train();
    expect(await user.texts('#plots svg:first-child [aria-label="y-axis tick label"] text')).toEqual(['1', '2.5']);
    expect((await user.texts('#answer li span')).sort()).toEqual(['1', '2.5']);
  });

  test('every model trains on a sample of its task', async () => {
    const user = await open();
    await user.setSteps(10);
    for (const name of ['Seattle weather', 'Cars']) {
      await user.choose('dataset', name);
      for (const model of await user.options('model')) {
        await user.choose('model', model);
        expect(await user.train(), `${model} on ${name}`).toBeGreaterThan(0.2);
        expect(await user.text('#answer strong')).not.toBe('');
        expect(await user.text('#warnings')).not.toMatch(OPTION);
      }
    }
  });

  test.each([
    ['0', '1'],
    ['false', 'true'],
  ])('the download predicts the labels %s and %s unreversed, where the second is commoner', async (no, yes) => {
    const user = await open();
    await user.upload(classes(no, yes));
    await user.choose('model', 'Logistic regression');
    await user.train();
    expect(await user.texts('svg text')).toContain(`Coefficient, towards class ${yes}`);
    // Blue bars are positive, and the first is the longest.
    expect(await page.getAttribute('#plots svg:nth-child(2) rect', 'fill')).toBe('#0072b2');
    const data = saved('new.csv', 'size,colour\n2,red\n95,red\n');
    const printed = execFileSync(process.execPath, ['dist/cli.js', 'predict', await user.download(), data]);
    const [names, ...rows] = String(printed)
      .trim()
      .split('\n')
      .map((line) => line.split(','));
    expect(rows.map((row) => row[names.indexOf('predictedLabel')])).toEqual([no, yes]);
  });

  test('the held-out rows are scored, and have no part in the fit', async () => {
    const user = await open();
    const numbers = DataFrame.from({ i: [...Array(200).keys()] });
    const heldOut = new Set(numbers.randomSplit([0.8, 0.2], 1)[1].column('i'));
    const fitOn = async (table) => {
      await user.upload(table);
      const score = await user.train();
      for (const [name, value] of Object.entries({ area: '100', city: 'Oslo' }))
        await page.getByLabel(name, { exact: true }).fill(value);
      return { score, answer: await user.text('#answer strong'), columns: await user.columns() };
    };
    await user.choose('label', 'Body Mass (g)');
    await user.choose('model', 'Linear regression');
    const plain = await fitOn(houses());
    const spoil = (line, i) => (heldOut.has(i - 1) ? `${900 + i},Bern,${i}` : line);
    const spoilt = await fitOn(houses().split('\n').map(spoil).join('\n'));
    expect(await user.text('#score-details')).toContain(`${heldOut.size} held-out rows`);
    expect([plain.score > 0.8, spoilt.score < 0]).toEqual([true, true]);
    expect([spoilt.answer, spoilt.columns]).toEqual([plain.answer, plain.columns]);
  });

  test('a factorization machine gives house prices a sound score', async () => {
    const user = await open();
    await user.upload(houses());
    await user.choose('model', 'Factorization machine');
    expect(await user.train()).toBeGreaterThan(0.8);
  });

  test("a fit's warning advises what the page can do", async () => {
    const user = await open();
    await user.upload(csv('x,noise', (_, uniform) => [uniform(), uniform()], 2000));
    await user.choose('model', 'Factorization machine');
    await user.setSteps(1);
    await user.train();
    expect(await user.text('#warnings')).toMatch(/constant prediction.*\. (Give it more steps|Try another model)\.$/);
  });

  test('the page answers during a long fit, Cancel ends it, and the buttons keep the focus', async () => {
    const user = await open();
    await user.choose('dataset', 'Seattle weather');
    await user.setSteps(1_000_000);
    await page.press('#train', 'Enter');
    await page.waitForSelector('#loss svg');
    expect([await user.focused(), await page.isDisabled('#train')]).toEqual(['train', true]);
    const before = await user.text('#status');
    await page.waitForFunction((text) => document.getElementById('status').textContent !== text, before);
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await user.settled();
    expect([await user.text('#status'), await user.focused()]).toEqual(['Cancelled.', 'cancel']);
    expect([await page.isDisabled('#train'), await page.isDisabled('#cancel')]).toEqual([false, true]);
  });
});

describe('columns', () => {
  test('empty, sparse, marked and clashing columns cost no row, and each gets its reason', async () => {
    const user = await open();
    await user.setSteps(30);
    await user.upload(houses());
    await user.train();
    const [scored] = /on \d+ held-out rows/.exec(await user.text('#score-details'));
    const names = ['notes', 'remarks', 'rooms', 'rent', 'prediction', 'city index', 'city_index'];
    const cells = (i, uniform) => [
      '',
      i % 20 ? '' : ['old', 'new'][(i / 20) % 2],
      i === 1 ? '?' : i % 13,
      `$${500 + (i % 41)}`,
      ...[1, 2, 3].map(uniform),
    ];
    await user.upload(houses(names, cells));
    expect(await user.columns()).toMatchObject({
      notes: 'Left out: It is empty.',
      rooms: expect.stringMatching(/^Number: .*"\?" marks a gap/),
      rent: expect.stringMatching(/^Number: It has amounts in "\$"/),
      prediction: expect.stringMatching(/^Number/),
      'city index': expect.stringMatching(/^Number/),
    });
    expect(await user.train()).toBeGreaterThan(0.6);
    expect(await user.text('#score-details')).toContain(scored);
  });

  test('the movies table keeps every row that has a label', async () => {
    const user = await open();
    await user.upload(readFileSync(dataset('movies.json')), 'movies.json');
    await user.choose('label', 'IMDB Rating');
    await user.setSteps(5);
    await user.train();
    const count = async (selector, pattern) => Number(pattern.exec(await user.text(selector))[1].replace(',', ''));
    const [training, heldOut] = [
      await count('#columns-hint', /([\d,]+) rows/),
      await count('#score-details', /([\d,]+) held/),
    ];
    expect([training + heldOut, await count('#warnings', /left out: (\d+)/)]).toEqual([3201 - 213, 213]);
  });

  test('classes coded 0, 1 and 2 are offered classifiers, and regressors on request', async () => {
    const user = await open();
    await user.upload(csv('x,grade,notes', (i, uniform) => [(i % 3) + 1.5 * uniform(), i % 3, '']));
    expect(await user.chosen('label', 'task')).toEqual(['grade', 'Classification']);
    expect(await user.options('model')).toContain('Logistic regression');
    await user.choose('task', 'Regression');
    expect(await user.options('model')).not.toContain('Logistic regression');
    await user.choose('model', 'Linear regression');
    await user.train();
    expect(await user.text('#score')).toMatch(/^r² 0\.[5-9]/);
  });

  test('a column that gives the label away is pointed out, and can be left out or given another role', async () => {
    const user = await open();
    await user.upload(houses(['tax', 'floor'], (i, _, price) => [price / 100, i % 5]));
    await user.choose('model', 'Linear regression');
    expect(await user.text('#warnings')).toMatch(/"tax" gives the label away/);
    expect(await user.train()).toBeGreaterThan(0.99);
    await page.focus('[aria-label="Role of tax"]');
    await user.setRole('tax', 'Left out');
    expect([await user.focused(), await user.text('#warnings')]).toEqual(['Role of tax', '']);
    await user.setRole('floor', 'Category');
    expect((await user.columns()).floor).toMatch(/^Category: .*one-hot/);
    expect(await user.train()).toBeLessThan(0.99);
    expect(await user.texts('#fields label')).toEqual(['area', 'city', 'floor']);

    for (const name of ['area', 'city', 'floor']) await user.setRole(name, 'Left out');
    expect([await user.text('#status'), await page.isDisabled('#train')]).toEqual([
      expect.stringMatching(/^Every column is left out/),
      true,
    ]);
    await user.setRole('area', 'Number');
    expect(await user.train()).toBeGreaterThan(0.5);
  });

  test('a label that cannot be predicted says why, and another can be chosen', async () => {
    const user = await open();
    await user.upload(houses(['street', 'notes'], (i) => [`Street${i}`, '']));
    for (const [label, message] of Object.entries({ street: /too many for classes/, notes: /"notes" is empty/ })) {
      await user.choose('label', label);
      expect(await user.text('#status.failed')).toMatch(message);
      expect([await page.isDisabled('#train'), await user.options('model'), await user.columns()]).toEqual([
        true,
        [],
        {},
      ]);
    }
    await user.choose('label', 'city');
    expect([await page.isDisabled('#train'), await user.chosen('task')]).toEqual([false, ['Classification']]);
  });

  test('a table of 400 columns shows a few, and finds any', async () => {
    const user = await open();
    const names = Array.from({ length: 400 }, (_, j) => `gene${j}`);
    await user.upload(
      csv([...names, 'ill'].join(), (i, uniform) => [...names.map(() => uniform().toFixed(2)), i % 2], 40),
    );
    expect(Object.keys(await user.columns())).toHaveLength(20);
    await page.fill('#search', 'GENE399');
    await user.setRole('gene399', 'Left out');
    await page.fill('#search', '');
    await page.press('#more-columns', 'Enter');
    expect([Object.keys(await user.columns()).length, await user.focused()]).toEqual([400, 'Role of gene20']);
    await user.setSteps(3);
    await page.setViewportSize({ width: 900, height: 700 });
    await page.focus('[aria-label="Role of gene300"]');
    await user.train();
    const { y } = await page.locator('#score').boundingBox();
    expect([y > 0, y < 700]).toEqual([true, true]);
    expect(await user.texts('#fields label')).toHaveLength(12);
    await page.press('#more-fields', 'Enter');
    expect(await user.texts('#fields label')).toEqual(names.slice(0, -1));
  });
});

test('a row can be tried: from a held-out one, edited, blank or wrong', async () => {
  const user = await open();
  const row = (i, uniform) => {
    const size = Math.round(100 * uniform());
    return [size, `2024-03-${10 + (i % 19)}`, i % 2 === 0, `$${i % 17}`, size > 50 ? 'large' : 'small'];
  };
  const table = csv('size,day,new,fee,kind', row);
  await user.upload(table);
  await user.choose('model', 'Logistic regression');
  await user.train();
  const shownRow = async () => {
    const cells = await page.$$eval('#fields input', (inputs) => inputs.map(({ value }) => value));
    return [...cells, /The table has (\w+)/.exec(await user.text('#answer'))[1]].join();
  };
  const first = await shownRow();
  await page.press('#next-row', 'Enter');
  expect(await shownRow()).not.toBe(first);
  expect(table.split('\n')).toEqual(expect.arrayContaining([first, await shownRow()]));

  const answerFor = async (name, value) => (
    await page.getByLabel(name, { exact: true }).fill(value),
    user.text('#answer')
  );
  expect(await answerFor('size', '500')).toBe('kind: large large 100.0%small 0.0%');
  expect(await answerFor('size', '-500')).toBe('kind: small small 100.0%large 0.0%');
  // A gap is filled with the median, which is near the border. A 0 would be far from it.
  expect(await answerFor('size', '')).toMatch(/^kind: \w+ \w+ [5-8]\d\.\d%/);
  expect(await answerFor('day', '2024-02-30')).toMatch(/^"day" must be a date/);
  expect(await answerFor('size', 'big')).toMatch(/^"size" must be a number/);
  for (const name of ['size', 'day', 'new']) await answerFor(name, '');
  expect(await answerFor('fee', '')).toMatch(/^kind: (large|small)/);
});

describe('files', () => {
  const withColumn = (cell) => csv('a,n,y', (i) => [cell(i), i % 7, i % 11], 40);
  const [date, amount] = [(i) => `0${1 + (i % 9)}/02/2024`, (i) => `"${251 + (i % 9)},066"`];
  const plain = withColumn((i) => i % 5);
  const firstCell = async (user) => (await user.texts('#rows td'))[0];
  const status = (user) => user.text('#status');
  const treatment = async (user) => (await user.columns()).a;
  const mean = async (user) => (
    await user.choose('label', 'a'),
    await user.choose('task', 'Regression'),
    await user.setSteps(1),
    await user.train(),
    user.text('#answer strong')
  );

  test.each([
    ['a date', withColumn(date), /"01\/02\/2024"/, firstCell, { 'The day': /2024-02-01/, 'The month': /2024-01-02/ }],
    [
      'a comma',
      withColumn(amount),
      /"251,066"/,
      firstCell,
      { 'group thousands': /^251066/, 'decimal mark': /^251\.066/ },
    ],
    ['a total', `${plain}\nTotal,1,2`, /total/, status, { 'Leave it out': /40 rows/, 'Keep it': /41 rows/ }],
    [
      'a row of units',
      `Survey\n${plain.replace('\n', '\ncm,kg,m\n')}`,
      /units/,
      firstCell,
      { 'Leave it out': /^0/, 'Keep it': /^cm/ },
    ],
    ['a note under the table', `${plain}\nSource: census`, /line 42/, status, { 'the 40 rows above': /40 rows/ }],
    [
      'a header that is like the data',
      csv('red,small', (i) => [['red', 'blue'][i % 2], ['big', 'tiny'][i % 3 ? 0 : 1]], 40),
      /first row/,
      status,
      { 'it is data': /41 rows/, 'holds the names': /40 rows/ },
    ],
    [
      'a date beside a "?"',
      withColumn((i) => (i === 3 ? '?' : date(i))),
      /\/02\/2024"/,
      treatment,
      { 'The day': /^Date: .*weekday\./, 'The month': /^Date: .*month\./ },
    ],
    [
      'a comma in an amount',
      withColumn((i) => amount(i).replace(/"$/, ' kg"')),
      /,066 kg"/,
      mean,
      { 'group thousands': /^25\d,\d{3}$/, 'decimal mark': /^25\d(\.\d)?$/ },
    ],
  ])('%s raises a question, whose answer can be changed', async (_, table, evidence, look, outcomes) => {
    const user = await open();
    await user.upload(table);
    expect(await user.texts('#questions legend')).toEqual([expect.stringMatching(evidence)]);
    expect(await page.innerText('main')).not.toMatch(OPTION);
    for (const [answer, outcome] of Object.entries(outcomes)) {
      await user.answer(answer);
      expect(await page.evaluate(() => document.activeElement.checked)).toBe(true);
      expect(await look(user)).toMatch(outcome);
    }
  });

  test('questions come one after another, and go with their file', async () => {
    const user = await open();
    await user.upload(`${csv('day,sum,y', (i) => [date(i), amount(i), i % 11], 40)}\nTotal,,5`);
    for (const answer of ['Leave it out', 'The month', 'group thousands']) {
      expect(await page.isDisabled('#train')).toBe(true);
      await user.answer(answer);
    }
    expect((await user.texts('#rows td')).slice(0, 2)).toEqual(['2024-01-02', '251066']);
    await user.upload(withColumn(date));
    expect([(await user.texts('#questions legend')).length, await page.locator('#questions :checked').count()]).toEqual(
      [1, 0],
    );
  });

  test('what is no table to learn from gets a true message, and leaves nothing of the earlier data', async () => {
    const user = await open();
    const picture = readFileSync('docs/playground.png');
    const letter = 'Dear Ann,\n\nThank you for the parcel, which came on Monday.\n';
    await user.choose('model', 'Decision tree');
    for (const [message, ...file] of [
      [/^cat.png is a picture/, picture, 'cat.png', 'image/png'],
      [/is not text\.$/, picture],
      [/looks like prose/, `${letter}\nYours,\nBob\n`, 'letter.txt'],
      [/looks like prose/, `${letter}The garden, sadly, is bare.\nWe are well.\n`, 'letter.txt'],
      [/only one line, and no rows/, 'age,city,price\n'],
      [/has only 4 rows\. It takes at least 20/, classes(0, 1, 4)],
      [/at least two columns/, 'only\n1\n2'],
      [/line 3: there are 3 cells for 2 columns\. Quote a cell that holds the delimiter\.$/, 'a,b\n1,2\n3,4,5\n6,7'],
      [/is a Parquet file\.$/, 'PAR1\0\0\0\0'],
    ]) {
      await user.choose('dataset', 'Palmer penguins');
      await user.train();
      await user.upload(...file);
      expect(await user.text('#status.failed')).toMatch(message);
      const alive = 'button:not([aria-disabled=true]), select:enabled, input:enabled, a, svg, table';
      expect(await page.$$eval(alive, (all) => all.filter((own) => own.checkVisibility()).map(({ id }) => id))).toEqual(
        ['dataset', 'upload'],
      );
      await page.press('#train', 'Enter');
      await page.press('#cancel', 'Enter');
      expect([await user.text('#status'), await user.options('label')]).toEqual([expect.stringMatching(message), []]);
    }
  });

  test('the same file is read again, and its name is in the list', async () => {
    const user = await open();
    for (const numRows of [30, 50]) {
      const path = saved('sales.csv', classes(0, 1, numRows));
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), page.click('#upload')]);
      await chooser.setFiles(path);
      await user.settled();
      expect([await user.text('#status'), await user.chosen('dataset')]).toEqual([
        `sales.csv has ${numRows} rows and 3 columns.`,
        ['sales.csv'],
      ]);
      // A browser fires no change for the file that the input already has.
      expect(await page.inputValue('#file')).toBe('');
    }
    await user.choose('dataset', 'Cars');
    await user.choose('dataset', 'sales.csv');
    expect(await user.options('label')).toEqual(['size', 'colour', 'sold']);
  });

  test('Cancel works while data loads, and the same data can then be chosen', async () => {
    const user = await open();
    await page.route('**/cars.json', () => {}, { times: 1 });
    await Promise.all([page.waitForRequest('**/cars.json'), page.selectOption('#dataset', 'Cars')]);
    await page.click('#cancel');
    await user.settled();
    expect([await user.text('#status'), await user.chosen('dataset'), await page.isDisabled('#train')]).toEqual([
      'Cancelled.',
      ['Choose data…'],
      true,
    ]);

    const isStopped = await page.evaluate(async () => {
      const lines = new TextEncoder().encode('1,2\n'.repeat(10_000));
      const { promise: begun, resolve: begin } = Promise.withResolvers();
      const { promise: stopped, resolve: cancel } = Promise.withResolvers();
      const endless = new File([], 'endless.csv');
      endless.stream = () => new ReadableStream({ pull: (stream) => begin(stream.enqueue(lines.slice())), cancel });
      document.dispatchEvent(Object.assign(new Event('drop'), { dataTransfer: { files: [endless] } }));
      await begun;
      document.getElementById('cancel').click();
      return stopped.then(() => true);
    });
    expect([isStopped, await user.text('#status')]).toEqual([true, 'Cancelled.']);
    await user.choose('dataset', 'Cars');
    expect(await user.text('#status')).toMatch(/^cars.json has 406 rows/);
  });

  test("a dropped file's names stay text, and the focus leaves a control that goes", async () => {
    const user = await open();
    await page.focus('[aria-label="Role of Sex"]');
    await page.evaluate(
      (content) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([content], '<img src=z>.csv'));
        document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
      },
      classes('<img src=x>', 'b').replace('size', '<img src=y>'),
    );
    await user.settled();
    expect(await user.focused()).toBe('dataset');
    await user.setSteps(5);
    await user.train();
    expect(await page.locator('img').count()).toBe(0);
    expect(await user.texts('svg text')).toEqual(expect.arrayContaining(['<img src=x>', '<img src=y>']));
  });
});

describe('controls', () => {
  test('each change clears the score and the download, and keeps the model while it applies', async () => {
    const user = await open();
    await user.choose('model', 'Random forest');
    await user.setSteps(3);
    for (const change of [
      () => user.choose('label', 'Island'),
      () => user.setRole('Sex', 'Left out'),
      () => user.setSteps(4),
      () => user.choose('dataset', 'Cars'),
      () => user.choose('label', 'Cylinders'),
      () => user.choose('task', 'Regression'),
    ]) {
      await user.train();
      await change();
      expect(await user.texts('#score, #download, svg, #answer')).toEqual([]);
      expect([await user.text('#status'), await user.chosen('model')]).toEqual([
        expect.stringMatching(/has \d+ rows/),
        ['Random forest'],
      ]);
    }
    await user.train();
    await user.choose('model', 'Linear regression');
    expect(await user.texts('#score, #download, svg, #answer')).toEqual([]);
    await user.choose('label', 'Origin');
    expect(await user.chosen('task', 'model')).toEqual(['Classification', 'Boosted trees']);
  });

  test('after Back, the controls match the loaded data', async () => {
    const user = await open();
    const shown = async () => [
      ...(await user.chosen('dataset', 'label', 'model', 'backend')),
      await page.inputValue('#steps'),
      (await user.text('#status')).split(' ')[0],
    ];
    const fresh = await shown();
    await user.choose('dataset', 'Cars');
    await user.choose('model', 'Linear regression');
    await user.choose('backend', 'webgl');
    await user.setSteps(7);
    const changed = ['Cars', 'Miles_per_Gallon', 'Linear regression', 'webgl', '7', 'cars.json'];
    expect(await shown()).toEqual(changed);

    // A driven Chromium has no back-forward cache. This is what a browser may do to a page from there.
    const columns = await user.columns();
    await page.evaluate(() => {
      for (const form of document.forms) form.reset();
      window.dispatchEvent(new PageTransitionEvent('pageshow', { persisted: true }));
    });
    expect([await shown(), await user.columns()]).toEqual([changed, columns]);

    await page.goto(`${url}/elsewhere`);
    await page.goBack();
    await user.settled();
    expect(await shown()).toEqual(fresh);
  });

  test('on a phone, long names wrap and every target is 44 px', async () => {
    const user = await open();
    await page.setViewportSize({ width: 360, height: 740 });
    const long = (word) => word.repeat(30);
    const table = classes(long('no'), long('yes')).replace(
      'size,colour,sold',
      ['size', 'colour', 'sold'].map(long).join(),
    );
    await user.upload(`${table}\nTotal,,`, `${long('sales')}.csv`);
    await user.answer('Leave it out');
    await user.setSteps(5);
    await user.train();
    const { width, sizes, clipped } = await page.evaluate(() => ({
      width: document.documentElement.scrollWidth,
      sizes: [...document.querySelectorAll('a, button, select, input:not([type=radio]), label:has([type=radio])')]
        .filter((target) => target.checkVisibility())
        .map((target) => Math.min(target.offsetWidth, target.offsetHeight)),
      clipped: [...document.querySelectorAll('.column b, #fields label, #answer p')].filter(
        (own) => own.scrollWidth > own.clientWidth,
      ).length,
    }));
    expect([width, clipped]).toEqual([360, 0]);
    expect(sizes.length).toBeGreaterThan(15);
    expect(Math.min(...sizes)).toBeGreaterThanOrEqual(44);
  });
});
