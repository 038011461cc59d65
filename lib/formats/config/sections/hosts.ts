import type { Labels, Resources } from '../../../core/index.ts';
import { parseLabels } from '../../host-names.ts';
import { machine, parseResources } from '../../resources.ts';
import { type Kind, optional } from '../option.ts';

const capacity: Kind<Resources> = {
  syntax: '`CPU:3200 Memory:262144 GPU:A100:4`',
  parse: (value) => machine(parseResources(value)),
};

const labels: Kind<Labels> = { syntax: '`rack=b nvlink=yes`', parse: parseLabels };

export const hosts = {
  heading: 'hosts:NAMES',
  about:
    'Hosts of `mode: simulated`, by name: `[hosts:big]`, or several of one kind, as in `[hosts:gpu-{1..4}, spare]`. They join any that `[simulation] resources` counts. A lease stays on a named host however the list changes.',
  options: {
    resources: optional(capacity, 'What each of them has. Required.'),
    labels: optional(labels, 'What a lease may choose hosts by.'),
  },
};
