type Scalars = Readonly<Record<string, string | number | undefined>>;

/** Attributes of a VM by name. An object is a vector, such as `DISK`, and a list repeats its name. */
export type Template = Readonly<Record<string, string | number | undefined | Scalars | readonly Scalars[]>>;

/**
 * Writes attributes in OpenNebula's template syntax.
 * @example renderTemplate({ CPU: 1, DISK: { IMAGE_ID: 3 } }) // CPU="1"\nDISK=[IMAGE_ID="3"]
 */
export function renderTemplate(template: Template): string {
  return assignments(template).join('\n');
}

function assignments(template: Template): string[] {
  return Object.entries(template).flatMap(([name, value]) => {
    if (typeof value !== 'object') return value === undefined ? [] : `${name}="${plainText(String(value))}"`;
    return [value].flat().map((vector) => `${name}=[${assignments(vector).join(',')}]`);
  });
}

/** The syntax has no escape for a backslash before a quote, nor for `]]>`, so such text is respelled. */
function plainText(text: string): string {
  return text
    .replace(/\\(?="|$)/g, '/')
    .replaceAll('"', '\\"')
    .replaceAll(']]>', ']] >')
    .replace(/[^\P{Cc}\n]/gu, ' ');
}
