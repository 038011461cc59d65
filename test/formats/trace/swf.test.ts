import { expect, test } from 'vitest';
import { readSwf } from '../../../lib/formats/trace/swf.ts';
import { scratchFile } from '../../support/files.ts';

const ROW = '1 5 0 100 2 -1 -1 2 200 -1 1 7 1 -1 1 1 -1 -1';
const read = (text) => readSwf(scratchFile('log.swf', text));

test.each([' 12', '\t{3,4} short 1:ppn=2', ' a;b #c'])("a site's own columns %j are passed over", async (more) => {
  const expected = await read(ROW);
  expect(expected.requests).toMatchObject([{ arrival: 5, realSeconds: 100 }]);
  expect(await read(ROW + more)).toEqual(expected);
  expect(await read(ROW.replace('100', '100.0') + more)).toEqual(expected);
});
