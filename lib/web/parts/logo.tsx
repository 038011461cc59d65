/** Three leases on a chart, as in the tab's icon. */
export function Logo() {
  return (
    <svg class="logo" viewBox="0 0 16 16" aria-hidden="true">
      <rect y="2" width="10" height="3.2" rx="1" />
      <rect x="6" y="6.4" width="10" height="3.2" rx="1" />
      <rect x="2" y="10.8" width="8" height="3.2" rx="1" />
    </svg>
  );
}
