import { renderPage } from './page.ts';

/** The answer to `GET /`. */
export interface CalendarPage {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
}

/**
 * The page of `lib/web`: one document, which calls `v1` beside its own address. It holds nothing about the site, so it
 * may be served to anyone, and has them sign in when the API asks for that.
 */
export async function calendarPage(): Promise<CalendarPage> {
  const { html, policy } = await renderPage('calendar', { title: 'Haizea calendar', callsHome: true });
  return {
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': `${policy}; frame-ancestors 'none'`,
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'no-referrer',
      'cache-control': 'no-cache',
    },
    body: html,
  };
}
