import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { parseAddress } from '../../src/spark/address.js';

test.each([
  ['sc://host', { target: 'host:15002', usesTls: false }],
  ['sc://[::1]:7/;token=a%3Bb', { target: '[::1]:7', usesTls: false, token: 'a;b' }],
  [
    'sc://host:443/;token=t=;user_id=u;X-Cluster=c',
    { usesTls: true, token: 't=', userId: 'u', headers: { 'x-cluster': 'c' } },
  ],
  ['sc://localhost/;use_ssl=TRUE', { usesTls: true }],
  ['sc://host/;user_agent=caf%C3%A9%201;grpc_max_message_size=4096', { userAgent: 'café 1', maxMessageBytes: 4096 }],
])('%s', (text, expected) => expect(parseAddress(text)).toMatchObject(expected));

test.each([
  'http://host/;token=SECRET',
  'sc://SECRET@host',
  'sc://host:99999/;token=SECRET',
  'sc://host/path;token=SECRET',
  'sc://host/;SECRET',
  'sc://host/;token=SECRET%',
  'sc://host/;token=SECRET%0A',
  'sc://host/;use_ssl=SECRET',
  'sc://host/;grpc_max_message_size=SECRET',
  'sc://host/;grpc_max_message_size=0',
  'sc://host/;grpc_max_message_size=1.5',
  `sc://host/;user_agent=SECRET${'%20'.repeat(700)}`,
  'sc://host/;token=SECRET;use_ssl=false',
])('a bad connection string is refused, and not quoted: %#', (text) => {
  expect(() => parseAddress(text)).toThrow(
    expect.toSatisfy((error) => error.code === 'INVALID_PARAMETER' && !inspect(error).includes('SECRET')),
  );
});
