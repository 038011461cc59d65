const ADDRESS = /^[\w+'-]+(?:\.[\w+'-]+)*@[a-z\d-]+(?:\.[a-z\d-]+)*$/i;

/**
 * An e-mail address in lower case, or nothing if the text is not one. Only plain ASCII addresses count: they cannot
 * carry a header or a second recipient, and no other address has the same lower case.
 */
export function emailAddress(text: string): string | undefined {
  return text.length <= 254 && ADDRESS.test(text) ? text.toLowerCase() : undefined;
}

/** Whether a host name or an address can only mean this machine. */
export function isLoopback(host: string): boolean {
  return /^(localhost|::1|127(\.\d{1,3}){3})$/.test(bareHost(host));
}

/** In lower case, without IPv6's brackets or its prefix for an IPv4 address. */
export function bareHost(host: string): string {
  return host
    .toLowerCase()
    .replace(/^\[(.*)\]$/, '$1')
    .replace(/^::ffff:(?=\d+\.)/, '');
}
