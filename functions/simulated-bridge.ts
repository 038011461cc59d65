import { DeployedQueues } from '../lib/aws/deployed-queues.ts';
import { createSimulatedBridgeHandler } from '../lib/aws/handlers/simulated-bridge.ts';
import { cloudWatchTelemetry } from '../lib/aws/telemetry.ts';
import { SimulatedBridge } from '../lib/service/bridge/simulated-bridge.ts';

const telemetry = cloudWatchTelemetry();
const bridge = new SimulatedBridge((sentence, { site, sequence, action, lease }) =>
  telemetry.info(sentence, { site, sequence, action, leaseId: lease.id }),
);

/** Consumes the commands of the sites that have no OpenNebula. */
export const handler = createSimulatedBridgeHandler({ bridge, telemetry, redelivery: new DeployedQueues() });
