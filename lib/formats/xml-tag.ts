import { escapeXml } from './xml.ts';

/** An element on one line. An attribute that is `undefined` is left out; `content` must already be XML. */
export function tag(
  name: string,
  attributes: Record<string, string | number | boolean | undefined>,
  content = '',
): string {
  let text = `<${name}`;
  for (const key in attributes) {
    const value = attributes[key];
    if (value !== undefined) text += ` ${key}="${typeof value === 'string' ? escapeXml(value) : value}"`;
  }
  return content === '' ? `${text}/>` : `${text}>${content}</${name}>`;
}
