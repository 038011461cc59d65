import { expect, test } from 'vitest';
import { parseXml, TreeBuilder } from '../../lib/formats/xml.ts';

const DOCUMENT = `
<?XML version="1.0" encoding="UTF-16"?>
<!DOCTYPE a [<!ELEMENT a ANY>]>
<!-- <not> a tag -->
<x:A Size='1 > 0' note="&quot;&#65;&#x1F600;
on">
  <b>one &amp;lt; <![CDATA[<two> &amp;]]><?skip me?> three</b>
  <c/><c
    n="007" />
</x:A>
`;

function inPieces(text, size) {
  const builder = new TreeBuilder();
  for (let at = 0; at < text.length; at += size) builder.write(text.slice(at, at + size));
  return builder.end();
}

test('names, attributes, text and lines', () => {
  expect(parseXml(DOCUMENT)).toMatchObject({
    name: 'a',
    line: 5,
    attributes: { size: '1 > 0', note: '"A😀 on' },
    children: [
      { name: 'b', line: 7, text: 'one &lt; <two> &amp; three' },
      { name: 'c', line: 8 },
      { name: 'c', line: 8, attributes: { n: '007' } },
    ],
  });
});

test('it does not matter where the text is cut, or how its lines end', () => {
  for (let size = 1; size < 40; size++) expect(inPieces(DOCUMENT, size)).toEqual(parseXml(DOCUMENT));
  expect(parseXml(DOCUMENT.replaceAll('\n', '\r\n'))).toEqual(parseXml(DOCUMENT));
});

test('long text and many elements keep their lines', () => {
  const { children } = parseXml(`<a><b>${'&lt;\n'.repeat(9000)}</b>${'<c/>\n'.repeat(9000)}</a>`);
  expect([children[0].text, children.length, children.at(-1).line]).toEqual(['<\n'.repeat(9000), 9001, 18_000]);
});

test.each([
  ['<a>\n<b>\n</a>', /^Line 3: .*Check <b>, opened on line 2/],
  ['<a>\n<b>\n', /^Line 3: .*ends too soon/],
  ['<a>\n<b x="1/>\n</a>', /^Line 2: .*not a whole tag/],
  ['<a>\n<b x=1/>\n</a>', /^Line 2: .*'x' is without value/],
  ['<a>\n<b x="1" x="2"/></a>', /^Line 2: .*repeated/],
  ['<a>\n<b x="R&D"/></a>', /^Line 2: .*"&D" stands for no character/],
  ['<a>\n\n&nbsp;</a>', /^Line 3: .*"&nbsp;"/],
  ['<a>&#0;</a>', /"&#0;"/],
  ['<a>&#1114112;</a>', /stands for no character/],
  ['<a>\n\0</a>', /^Line 2: .*control character/],
  ['<a/>\n<a/>', /^Line 2: .*after the end/],
  ['<a/>\n\nx', /^Line 3: .*outside any element/],
  ['<a/></_>', /does not close/],
  ['<a>\n<!-- </a>', /^Line 2: .*never closed/],
  ['<a><__proto__/></a>', /not well-formed/],
  ['\n<!DOCTYPE a [<!ENTITY b "c">]><a/>', /^Line 2: Entity declarations/],
  ['<a>'.repeat(33), /nested over 32/],
])('%j is refused', (text, message) => {
  expect(() => parseXml(text)).toThrow(message);
  expect(() => inPieces(text, 1)).toThrow(message);
});

test('text that never ends is refused', () => {
  expect(() => inPieces(`<a>${'x'.repeat(17 * 2 ** 20)}`, 2 ** 20)).toThrow(/over 16 MB/);
});
