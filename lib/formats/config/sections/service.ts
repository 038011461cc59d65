import { FormatError, quote } from '../../errors.ts';
import { duration, type Kind, longDuration, option, optional, text, whole } from '../option.ts';

const siteName: Kind<string> = {
  syntax: 'name',
  parse(value) {
    if (/^[A-Za-z0-9][\w-]{0,39}$/.test(value)) return value;
    throw new FormatError(`${quote(value)} is not a site's name. Use up to 40 letters, digits, "-" and "_".`);
  },
};

export const service = {
  about: 'The service, whether it runs as a daemon or on AWS. The simulator ignores this section.',
  options: {
    site: option(siteName, 'main', 'The name that the site is stored under. A new name is a new, empty site.'),
    retention: option(longDuration, '30d', 'How long finished leases and notifications stay readable.'),
    'max-live-leases': option(whole(1), '100000', 'Requests are refused while this many leases have not finished.'),
    'ending-soon': option(duration, '5m', "How long before a lease's end to send `ending-soon`; 0 for never."),
    'force-change': optional(
      text,
      'Applies hosts that would hurt leases. Its value is the code that their refusal gave, so it forces no other change.',
    ),
  },
};
