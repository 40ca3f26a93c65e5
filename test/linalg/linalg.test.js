import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { Matrices, Vectors } from '../../src/index.js';

test('dense and sparse vectors agree, and print as in Spark', () => {
  const [dense, sparse] = [
    Vectors.dense(-1, 0, -2.5),
    Vectors.sparse(3, [
      [2, -2.5],
      [0, -1],
    ]),
  ];
  expect([`${dense}`, inspect(sparse)]).toEqual(['[-1.0,0.0,-2.5]', '(3,[0,2],[-1.0,-2.5])']);
  for (const vector of [dense, sparse]) {
    expect([[...vector], vector.get(1), vector.argmax, vector.numNonzeros, vector.dot(sparse)]).toEqual([
      [-1, 0, -2.5],
      0,
      1,
      2,
      7.25,
    ]);
    expect([vector.equals([-1, 0, -2.5]), vector.equals([-1, -2.5, 0])]).toEqual([true, false]);
  }
});

test("matrices take Spark's column-major forms, and row-major ones", () => {
  const matrices = [
    Matrices.dense(2, 3, [1, 0, 0, 3, 2, 0]),
    Matrices.sparse(2, 3, [0, 1, 2, 3], [0, 1, 0], [1, 3, 2]),
    Matrices.rowMajor(2, 3, [1, 0, 2, 0, 3, 0]),
    Matrices.csr(2, 3, [0, 2, 3], [0, 2, 1], [1, 2, 3]),
    Matrices.fromRows([[1, 0, 2], Vectors.sparse(3, [1], [3])]),
  ];
  for (const matrix of matrices) {
    expect([matrix.toRows(), matrix.toArray(), matrix.get(0, 2)]).toEqual([
      [
        [1, 0, 2],
        [0, 3, 0],
      ],
      [1, 0, 0, 3, 2, 0],
      2,
    ]);
  }
  expect(matrices.slice(0, 2).map(String)).toEqual([
    '1.0  0.0  2.0  \n0.0  3.0  0.0  ',
    '2 x 3 CSRMatrix\n(0,0) 1.0\n(0,2) 2.0\n(1,1) 3.0',
  ]);
});

test.each([
  [() => Vectors.dense([1, null]), /values\[1\] must be a number, got null/],
  [() => Vectors.sparse(3, [1, 1], [1, 2]), /must rise/],
  [() => Vectors.sparse(3, [3], [1]), /from 0 to 2/],
  [() => Vectors.sparse(4e9, [], []), /at most 2,147,483,647/],
  [() => Vectors.dense(1).get(1), /less than 1/],
  [() => Matrices.dense(2, 2, [1]), /needs 4 values/],
  [() => Matrices.csr(2, 2, [0, 2, 1], [0], [1]), /index undefined|pointers/],
  [() => Matrices.fromRows([[1], [1, 2]]), /row 1 .* has 2 values/],
])('%s is an error', (make, message) => expect(make).toThrow(message));
