import { escapeXml, mistake, optionalChild, parseXml, requiredChild, type XmlElement } from './xml.ts';

/**
 * What XML-RPC carries. `<i4>`, `<int>`, `<i8>` and `<double>` are numbers; dates and base64 stay as their text.
 * A string of nothing but white space is read as empty.
 */
export type XmlRpcValue =
  string | number | boolean | null | readonly XmlRpcValue[] | { readonly [member: string]: XmlRpcValue };

export interface XmlRpcCall {
  readonly method: string;
  readonly params: readonly XmlRpcValue[];
}

/** A `<fault>`: the peer understood the call and refused it. */
export class XmlRpcFault extends Error {
  override readonly name = 'XmlRpcFault';
  constructor(
    readonly code: number,
    message: string,
  ) {
    super(message);
  }
}

const PROLOG = '<?xml version="1.0" encoding="UTF-8"?>\n';

/**
 * A `<methodCall>`.
 * @example encodeCall('one.vm.info', [session, 42])
 */
export function encodeCall(method: string, params: readonly XmlRpcValue[]): string {
  return `${PROLOG}<methodCall><methodName>${escapeXml(method)}</methodName>${encodeParams(params)}</methodCall>\n`;
}

/** A `<methodResponse>` that holds a result. */
export function encodeResponse(result: XmlRpcValue): string {
  return `${PROLOG}<methodResponse>${encodeParams([result])}</methodResponse>\n`;
}

/** A `<methodResponse>` that holds one list, which comes in pages so that other work can go on between them. */
export async function encodeListResponse(pages: AsyncIterable<readonly XmlRpcValue[]>): Promise<string> {
  const [opening, closing] = encodeResponse([]).split(/(?=<\/data>)/);
  const pieces = [opening];
  for await (const page of pages) pieces.push(page.map(encodeValue).join(''));
  return [...pieces, closing].join('');
}

/** A `<methodResponse>` that holds a fault. */
export function encodeFault(faultCode: number, faultString: string): string {
  return `${PROLOG}<methodResponse><fault>${encodeValue({ faultCode, faultString })}</fault></methodResponse>\n`;
}

/** Reads a `<methodCall>`, or throws a `FormatError`. */
export function decodeCall(xml: string): XmlRpcCall {
  const call = rootOf(xml, 'methodCall');
  return { method: requiredChild(call, 'methodname').text.trim(), params: decodeParams(call) };
}

/** The result in a `<methodResponse>`. Throws {@link XmlRpcFault} for a fault and a `FormatError` for anything else. */
export function decodeResponse(xml: string): XmlRpcValue {
  const response = rootOf(xml, 'methodResponse');
  const fault = optionalChild(response, 'fault');
  if (!fault) return decodeValue(requiredChild(requiredChild(requiredChild(response, 'params'), 'param'), 'value'));
  const { faultCode, faultString } = decodeStruct(requiredChild(requiredChild(fault, 'value'), 'struct'));
  throw new XmlRpcFault(Number(faultCode), String(faultString));
}

function encodeParams(params: readonly XmlRpcValue[]): string {
  return `<params>${params.map((param) => `<param>${encodeValue(param)}</param>`).join('')}</params>`;
}

function encodeValue(value: XmlRpcValue): string {
  return `<value>${encodeTyped(value)}</value>`;
}

function encodeTyped(value: XmlRpcValue): string {
  if (value === null) return '<nil/>';
  if (typeof value === 'string') return `<string>${escapeXml(value)}</string>`;
  if (typeof value === 'boolean') return `<boolean>${Number(value)}</boolean>`;
  if (typeof value === 'number') {
    const type = !Number.isSafeInteger(value) ? 'double' : value === (value | 0) ? 'int' : 'i8';
    return `<${type}>${value}</${type}>`;
  }
  if (Array.isArray(value)) return `<array><data>${value.map(encodeValue).join('')}</data></array>`;
  const members = Object.entries(value).map(
    ([name, member]) => `<member><name>${escapeXml(name)}</name>${encodeValue(member)}</member>`,
  );
  return `<struct>${members.join('')}</struct>`;
}

function rootOf(xml: string, name: string): XmlElement {
  const root = parseXml(xml);
  if (root.name !== name.toLowerCase()) throw mistake(root, `This is not an XML-RPC <${name}>.`);
  return root;
}

function decodeParams(parent: XmlElement): XmlRpcValue[] {
  const params = optionalChild(parent, 'params')?.children ?? [];
  return params.map((param) => decodeValue(requiredChild(param, 'value')));
}

function decodeValue(value: XmlElement): XmlRpcValue {
  if (value.children.length === 0) return value.text;
  const [typed] = value.children;
  switch (typed.name) {
    case 'string':
    case 'base64':
    case 'datetime.iso8601':
      return typed.text;
    case 'int':
    case 'i4':
    case 'i8':
      return Number(matching(typed, /^[+-]?\d+$/));
    case 'double':
      return Number(matching(typed, /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i));
    case 'boolean':
      return matching(typed, /^[01]$/) === '1';
    case 'nil':
      return null;
    case 'array':
      return requiredChild(typed, 'data').children.map(decodeValue);
    case 'struct':
      return decodeStruct(typed);
    default:
      throw mistake(typed, `<${typed.name}> is not a type of XML-RPC.`);
  }
}

function decodeStruct(struct: XmlElement): Record<string, XmlRpcValue> {
  return Object.fromEntries(
    struct.children.map((member) => [requiredChild(member, 'name').text, decodeValue(requiredChild(member, 'value'))]),
  );
}

/** The message does not quote the value, which may be a password. */
function matching(element: XmlElement, pattern: RegExp): string {
  const text = element.text.trim();
  if (!pattern.test(text)) throw mistake(element, `This <${element.name}> holds something else.`);
  return text;
}
