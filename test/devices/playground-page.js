// The playground as its tests use it: what a user does, and what a user sees.
import { expect, onTestFinished } from 'vitest';
import { Random } from '../../src/core/random.js';

/** `cells` gives a row from its number and a source of uniform numbers. */
export function csv(header, cells, numRows = 100) {
  const random = new Random(7);
  return [header, ...Array.from({ length: numRows }, (_, i) => cells(i, () => random.uniform()).join())].join('\n');
}

/** The names of the library's options, none of which the page has. */
export const OPTION =
  /\b(Give|Set|Raise|Use) (?!it more|at least)|maxRows|skipRows|dateOrder|maxIter|stepSize|regParam|handleInvalid|header:|read[A-Z]/;

const FIRST_CHOICES = { dataset: 'Palmer penguins', backend: 'auto', steps: '', model: 'Boosted trees' };

/** Runs in the page, and also sets a control that is disabled. */
function setControl([id, value]) {
  const control = Object.assign(document.getElementById(id), { value });
  for (const type of ['input', 'change']) control.dispatchEvent(new Event(type));
}

/** Gives the page with its first choices. The test fails if the page throws, logs, or sends anything. */
export async function openPlayground(page, url, { isNew = false } = {}) {
  const trouble = [];
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('console', (message) => message.text().startsWith('orthant') && trouble.push(message.text()));
  page.on(
    'request',
    (request) => (request.method() === 'GET' && request.url().includes(url)) || trouble.push(request.url()),
  );
  onTestFinished(async ({ task }) => {
    await page.removeAllListeners();
    await page.unrouteAll({ behavior: 'ignoreErrors' });
    if (task.result.state === 'fail') await page.goto('about:blank');
    expect(trouble).toEqual([]);
  });

  const settled = () =>
    page.evaluate(async () => {
      while (document.body.matches('.busy'))
        await new Promise((resolve) => new MutationObserver(resolve).observe(document.body, { attributes: true }));
    });
  const then =
    (action) =>
    async (...values) => (await action(...values), settled());
  const texts = (selector) =>
    page.$$eval(selector, (all) => all.filter((own) => own.checkVisibility()).map((own) => own.textContent));
  const text = async (selector) => (await texts(selector)).join('\n');
  const user = {
    settled,
    texts,
    text,
    options: (id) => page.$eval(`#${id}`, (select) => Array.from(select.options, (option) => option.text)),
    chosen: (...ids) =>
      page.evaluate((own) => own.map((id) => document.getElementById(id).selectedOptions[0]?.text), ids),
    focused: () => page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.id),
    upload: then((content, name = 'mine.csv', mimeType = 'text/csv') =>
      page.setInputFiles('#file', { name, mimeType, buffer: Buffer.from(content) }),
    ),
    choose: then((id, label) => page.selectOption(`#${id}`, { label })),
    setSteps: then((steps) => page.fill('#steps', String(steps))),
    setRole: then((column, label) => page.selectOption(`[aria-label="Role of ${column}"]`, { label })),
    answer: then((words) => page.getByLabel(words).press('Space')),
    /** Each column's role, and the words beside it. */
    columns: () =>
      page.$$eval('.column', (lines) =>
        Object.fromEntries(
          lines.map(({ children: [name, role, words] }) => [
            name.textContent,
            `${role.selectedOptions[0].text}: ${words.textContent}`,
          ]),
        ),
      ),
    /** Gives the score. */
    async train() {
      await page.press('#train', 'Enter');
      await settled();
      expect(await text('#status')).toMatch(/^Trained/);
      return Number((await text('#score')).split(' ').at(-1));
    },
    async download() {
      const [download] = await Promise.all([page.waitForEvent('download'), page.press('#download', 'Enter')]);
      return download.path();
    },
  };
  // Painting in software is slow, so the window is low.
  await page.setViewportSize({ width: 900, height: 120 });
  // A new page would have to compile the library again, which takes longer than most tests.
  if (isNew || page.url() !== `${url}/`) await then(() => page.goto(url))();
  else for (const choice of Object.entries(FIRST_CHOICES)) await then(() => page.evaluate(setControl, choice))();
  return user;
}
