// An example plug-in with one export of each kind of policy. house-rules.conf uses it; docs/guides/studying/plugins.md explains it.
// A policy must answer from its arguments alone, at once, and without changing them.

const LONGEST_RESERVATION_SECONDS = 3600;

/** @type {import('haizea-serverless').AdmissionPolicy} */
export const shortReservations = {
  refuse({ type, durationSeconds }) {
    if (type !== 'reservation' || durationSeconds <= LONGEST_RESERVATION_SECONDS) return undefined;
    return `A reservation may last ${LONGEST_RESERVATION_SECONDS} s here, not ${durationSeconds} s.`;
  },
};

/** @type {import('haizea-serverless').PreemptionPolicy} */
export const spareBiology = {
  mayPreempt: (request, victim) => request.type === 'reservation' && victim.request.owner !== 'biology',
};

/** @type {import('haizea-serverless').HostPolicy} */
export const newestHostsFirst = {
  score: (host) => host.id,
};
