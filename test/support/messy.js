// A table of houses with the faults that real ones have.
import { Random } from '../../src/core/random.js';

const CITIES = { Oslo: 1.5, Bergen: 1.2, Bodø: 0.9, Hamar: 0.7 };
const FILLERS = ['house', 'with', 'garden', 'near', 'the', 'school', 'and', 'a', 'garage', 'station'];

export const dollars = (value) => `$${Math.round(value).toLocaleString('en')}`;

export function houses(count = 400, seed = 1) {
  const random = new Random(seed);
  const pick = (choices) => choices[random.below(choices.length)];
  return Array.from({ length: count }, (_, i) => {
    const [city, area, isRenovated] = [pick(Object.keys(CITIES)), 50 + 150 * random.uniform(), random.below(2)];
    const [tax, day, agent] = [500 + 4000 * random.uniform(), random.below(900), random.below(80)];
    const price = 2000 * area * CITIES[city] + 60_000 * isRenovated + 20 * tax + 50 * day + 20_000 * random.normal();
    const words = [pick(FILLERS), isRenovated ? 'renovated' : 'worn', pick(FILLERS), pick(FILLERS), pick(FILLERS)];
    return {
      id: 1000 + i,
      area: i % 17 === 3 ? null : area,
      city: i % 23 === 5 ? null : city,
      tax: i % 41 === 7 ? '?' : dollars(tax),
      rate: `${(5 * random.uniform()).toFixed(1)}%`,
      agent: `agent ${agent}`,
      sold: new Date(Date.UTC(2021, 0, 1 + day)).toISOString().slice(0, 10),
      blurb: i % 29 === 2 ? null : words.join(' '),
      notes: null,
      country: 'NO',
      price,
    };
  });
}
