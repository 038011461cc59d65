import { type Command, InvalidArgumentError } from 'commander';
import { kindOf, type Labels, type Resources } from '../../core/index.ts';
import { FormatError, quote } from '../../formats/errors.ts';
import { parseHostNames, parseLabels } from '../../formats/host-names.ts';
import { parseResources, resourcesFrom } from '../../formats/resources.ts';
import { flagValue } from '../flag-value.ts';

/** What one VM or host has, and for a VM where it may run. */
export interface MachineFlags {
  readonly cpu?: number;
  readonly mem?: number;
  readonly gpu?: Resources;
  readonly resource?: Resources;
  readonly host?: readonly string[];
  readonly label?: Labels;
}

export const DEFAULT_VM = { CPU: 100, Memory: 1024 };

/** The parser of a flag that may be repeated, each time with more names. */
function merged<T>(read: (text: string) => Readonly<Record<string, T>>) {
  return (text: string, earlier: Readonly<Record<string, T>> = {}) => {
    const more = flagValue(read)(text);
    const twice = Object.keys(more).find((name) => Object.hasOwn(earlier, name) && earlier[name] !== more[name]);
    if (twice !== undefined) throw new InvalidArgumentError(`${quote(twice)} is given twice. Keep one.`);
    return { ...earlier, ...more };
  };
}

/** `2`, `A100:2`, or `A100` for one. */
function parseGpus(text: string): Resources {
  const [, model, count = '1'] = /^(?:gpu:)?(?:(?!\d+$)([^\s:,=]+)(?::|$))?(\d+)?$/i.exec(text) ?? [];
  if (!/[a-z]/i.test(model ?? '') && !/^(gpu:)?(\d+:)?\d+$/i.test(text)) {
    throw new FormatError('Give a number, as in 2, or a model and a number, as in A100:2.');
  }
  return parseResources(['GPU', model, count].filter(Boolean).join(':'));
}

function parseOthers(text: string): Resources {
  const resources = parseResources(text);
  if ('CPU' in resources || 'Memory' in resources) throw new FormatError('Give those with -c and -m.');
  return resources;
}

/** Adds `--gpu` and `--resource`. `whose` is as in `each VM's`. */
export function withResourceFlags(command: Command, whose: string): Command {
  return command
    .option('--gpu <[model:]count>', `${whose} GPUs: 2 of any model, or A100:2; may be repeated`, merged(parseGpus))
    .option('--resource <name:amount>', 'another resource, such as Disk:500; may be repeated', merged(parseOthers));
}

/** Adds `--label`. */
export function withLabelFlag(command: Command, about: string): Command {
  return command.option('--label <name=value>', `${about}; may be repeated`, merged(parseLabels));
}

/** Adds `--host` and `--label`, which limit where VMs run. */
export function withHostLimitFlags(command: Command): Command {
  const names = (text: string, earlier: readonly string[] = []) => [...earlier, ...flagValue(parseHostNames)(text)];
  command.option('--host <names>', 'run only on these hosts, as in gpu-1,gpu-2; may be repeated', names);
  return withLabelFlag(command, 'run only on hosts with this label');
}

/** A machine's resources: those of `base`, changed by the flags. `--gpu` replaces GPUs of every model. */
export function resourcesOf({ cpu, mem, gpu, resource }: MachineFlags, base: Resources = DEFAULT_VM) {
  const kept = Object.entries(resourcesFrom(Object.entries(base))).filter(([name]) => !gpu || kindOf(name) !== 'GPU');
  const gpus = Object.entries(gpu ?? {}).filter(([, count]) => count > 0);
  const amounts = { ...Object.fromEntries(kept), ...resource, ...Object.fromEntries(gpus) };
  return { ...amounts, CPU: cpu ?? base.CPU, Memory: mem ?? base.Memory };
}
