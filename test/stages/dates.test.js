import fc from 'fast-check';
import { expect, test } from 'vitest';
import * as ml from '../../src/index.js';
import { loadModel as loadServed } from '../../src/predict.js';

const stage = (params) => new ml.DateFeatures({ inputCols: ['when'], outputCol: 'out', ...params });
const partsOf = async (params, when) =>
  (await stage(params).transform({ when }))
    .column('out')
    .toArray()
    .map((vector) => vector.toArray());

test.each([
  ['America/New_York', '2024-03-10T06:59:59.999Z', [10, 1, 59], [10, 3, 0]],
  ['America/New_York', '2024-11-03T05:59:59.999Z', [3, 1, 59], [3, 1, 0]],
  ['Australia/Lord_Howe', '2024-10-05T15:29:59.999Z', [6, 1, 59], [6, 2, 30]],
  ['America/Sao_Paulo', '2018-11-04T02:59:59.999Z', [3, 23, 59], [4, 1, 0]],
  ['Pacific/Apia', '2011-12-30T09:59:59.999Z', [29, 23, 59], [31, 0, 0]],
  ['Asia/Kathmandu', '1969-12-31T18:29:59.999Z', [31, 23, 59], [1, 0, 0]],
  ['-03:30', '2024-01-01T03:29:59.999Z', [31, 23, 59], [1, 0, 0]],
])('%s, in the millisecond after %s', async (timeZone, text, before, after) => {
  const when = [0, 1].map((step) => new Date(Date.parse(text) + step));
  expect(await partsOf({ timeZone, parts: ['day', 'hour', 'minute'] }, when)).toEqual([before, after]);
});

test("any time has the parts that the platform's own formatter shows", () => {
  const zones = fc.constantFrom(
    'Europe/London',
    'Africa/Casablanca',
    'America/St_Johns',
    'Asia/Tehran',
    'Pacific/Chatham',
    'UTC',
  );
  const dates = fc.array(fc.date({ min: new Date('1800-01-01'), max: new Date('2200-01-01'), noInvalidDate: true }), {
    minLength: 1,
  });
  const parts = ['year', 'month', 'day', 'hour', 'minute', 'second'];
  const property = fc.asyncProperty(zones, dates, async (timeZone, when) => {
    const fields = Object.fromEntries(parts.map((part) => [part, 'numeric']));
    const format = new Intl.DateTimeFormat('en-US', { timeZone, hourCycle: 'h23', ...fields });
    const shown = (date) =>
      parts.map((part) => Number(format.formatToParts(date).find(({ type }) => type === part).value));
    expect(await partsOf({ timeZone, parts }, when)).toEqual(when.map(shown));
  });
  return fc.assert(property, { seed: 1, numRuns: 50 });
});

test('weeks are those of ISO 8601, and begin on Monday', async () => {
  const parts = ['week', 'weekday', 'weekend', 'dayOfYear', 'quarter'];
  expect(
    await partsOf({ parts }, ['2021-01-03 23:00', '2021-01-04', '2024-12-30', '2020-12-31 12:00', '1900-03-01']),
  ).toEqual([
    [53, 6, 1, 3, 1],
    [1, 0, 0, 4, 1],
    [1, 0, 0, 365, 4],
    [53, 3, 0, 366, 4],
    [9, 3, 0, 60, 1],
  ]);
});

test('a served model takes dates as JSON spells them', async () => {
  const when = [new Date('2024-03-01T08:30:00Z'), new Date('2024-07-01T20:00:00Z')];
  const stages = [
    stage({ timeZone: 'Asia/Tokyo', parts: ['hour', 'epochDays'], outputCol: 'features' }),
    new ml.DecisionTreeRegressor(),
  ];
  const model = await new ml.Pipeline({ stages }).fit({ when, label: [1, 2] });
  expect(model.stages[1].featureNames).toEqual(['when_hour', 'when_epochDays']);
  const served = await loadServed(model.toBytes());
  for (const cell of [when[1], when[1].toJSON(), '2024-07-02T05:00+09:00'])
    expect(served.predictRow({ when: cell }).features.toArray()).toEqual([5, when[1] / 86_400_000]);
  for (const cell of ['03/04/2024', '2024-02-30', 'soon', 1719864000000])
    expect(() => served.predictRow({ when: cell })).toThrow(/column "when" .*dates? ?,? or text/);
});

test('a missing date is refused, skipped or NaN', async () => {
  const when = [new Date(0), null, new Date(NaN)];
  expect(await partsOf({ parts: ['year'], handleInvalid: 'skip' }, ['', '1999-12-31', 'soon'])).toEqual([[1999]]);
  await expect(partsOf({}, when)).rejects.toThrow(/has null in row 1/);
  expect(await partsOf({ parts: ['year'], handleInvalid: 'skip' }, when)).toEqual([[1970]]);
  const kept = await partsOf({ parts: ['weekend'], handleInvalid: 'keep', timeZone: 'Europe/Oslo' }, when);
  expect(kept).toEqual([[0], [NaN], [NaN]]);
});

test.each([{ timeZone: 'Mars/Olympus' }, { parts: ['fortnight'] }, { parts: [] }, { parts: ['day', 'day'] }])(
  '%j is refused',
  (params) => {
    expect(() => stage(params)).toThrow(ml.ParameterError);
  },
);

test.each([
  ['2024-01-01\n2024-01-02', 1],
  ['2024-01-01 08:30\n2024-01-02 09:00', 1],
  ['2024-01-01T00:00:00Z\n2024-01-02T00:00:00.000-05:00', 0],
  ['01 Mar 2024 08:30:00 GMT\nFri Mar 01 2024 08:30:00 GMT+0100 (Central European Standard Time)', 0],
])('dates without a zone are not moved to one silently: %j', async (lines, count) => {
  const frame = await ml.readCsv(new TextEncoder().encode(`when\n${lines}\n`));
  const warningsOf = async (timeZone, data) => {
    const warnings = [];
    await stage({ timeZone }).transform(data, { onWarning: (message) => warnings.push(message) });
    return warnings;
  };
  for (const data of [frame, { when: lines.split('\n') }]) {
    expect(await warningsOf('America/Denver', data)).toEqual(
      Array(count).fill(expect.stringMatching(/without a zone/)),
    );
    expect(await warningsOf('UTC', data)).toEqual([]);
  }
});

test('outputCols gives a column for each part, and dateOrder reads text with the day or the month first', async () => {
  const rows = [
    { a: '03/04/2024', b: '2020-12-31' },
    { a: null, b: '1/2/2020' },
  ];
  const stage = new ml.DateFeatures({
    inputCols: ['a', 'b'],
    outputCols: ['p', 'q', 'r', 's'],
    parts: ['month', 'day'],
    handleInvalid: 'keep',
  });
  const partsBy = async (dateOrder) =>
    (await stage.copy({ dateOrder }).transform(rows)).drop('a', 'b').collect().map(Object.values);
  expect(await partsBy('dmy')).toEqual([
    [4, 3, 12, 31],
    [null, null, 2, 1],
  ]);
  expect(await partsBy('mdy')).toEqual([
    [3, 4, 12, 31],
    [null, null, 1, 2],
  ]);
  for (const more of [{ outputCols: ['p'] }, { outputCol: 'all' }])
    await expect(stage.copy(more).transform(rows)).rejects.toMatchObject({ option: 'outputCols' });
});

test.each([
  ['Mon, 18 Mar 2013 16:05:06 GMT', '2013-03-18T16:05:06Z'],
  ['Mon Mar 18 2013 17:05:06 GMT+0100 (Central European Standard Time)', '2013-03-18T16:05:06Z'],
  ['3/18/2013, 4:05:06\u202fPM', '2013-03-18T16:05:06Z'],
  ['18-Mar-13', '2013-03-18'],
  ['3/18/69', '1969-03-18'],
  ['2013-03', '2013-03-01'],
])('the text %s is a date', (when, iso) => {
  const stage = new ml.DateFeatures({
    inputCols: ['when'],
    outputCols: ['days'],
    parts: ['epochDays'],
    dateOrder: 'mdy',
  });
  expect(stage.predictRow({ when }).days).toBe(Date.parse(iso) / 86_400_000);
});
