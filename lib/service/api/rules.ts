import type { LeaseRequest, Settings } from '../../core/index.ts';
import { quotaSettings } from '../../formats/config/quota-settings.ts';
import type { Config } from '../../formats/config/schema.ts';
import { refuseSoftware } from '../../formats/config/sections/opennebula.ts';
import type { Zone } from '../../formats/times.ts';

/** What one site's configuration says about requests. */
export interface ApiRules {
  /** Ids, in which `*` stands for any text. */
  readonly administrators: readonly string[];
  readonly groups?: Settings['groups'];
  readonly connect: Config['connect'];
  /** How long before a lease's end its owner is warned. */
  readonly endingSoonSeconds: number;
  readonly maxVms: number;
  /** Only stated here: the scheduler enforces it. */
  readonly maxLiveLeases: number;
  readonly offerLeadSeconds: number;
  readonly transfersImages: boolean;
  /** The zone of the times in `<lease>` XML, whose format has none. */
  readonly xmlZone: Zone;
  /** These three are present if the site makes real VMs. */
  readonly templates?: readonly string[];
  readonly images?: readonly string[];
  readonly refuseSoftware?: (wish: Pick<LeaseRequest, 'template' | 'image'>) => string | undefined;
}

/** Gathers a site's rules from its configuration. */
export function apiRules(config: Config, xmlZone: Zone = 'utc'): ApiRules {
  const { api, service, general, opennebula, connect } = config;
  const rules: ApiRules = {
    administrators: api.administrators,
    groups: quotaSettings(config).groups,
    connect,
    endingSoonSeconds: service['ending-soon'],
    maxVms: api['max-vms'],
    maxLiveLeases: service['max-live-leases'],
    offerLeadSeconds: api['offer-lead'],
    transfersImages: general['lease-preparation'] === 'imagetransfer',
    xmlZone,
  };
  if (general.mode !== 'opennebula') return rules;
  return {
    ...rules,
    templates: opennebula['allowed-templates'].map(({ name }) => name),
    images: opennebula['allowed-images'].map(({ name }) => name),
    refuseSoftware: (wish) => refuseSoftware(opennebula, wish),
  };
}
