import { serve } from '../campaign.ts';
import { addressTargets } from './addresses.ts';
import { designerTargets } from './designer.ts';
import { driverTargets } from './drivers.ts';
import { dtuTargets } from './dtu.ts';
import { formulaTargets } from './formulas.ts';
import { framerTargets } from './framers.ts';
import { iec104Targets } from './iec104.ts';
import { opcuaTargets } from './opcua.ts';
import { pointListTargets } from './point-lists.ts';
import { reportTargets } from './reports.ts';
import { serverTargets } from './servers.ts';
import { serviceTargets } from './services.ts';
import { siteTargets } from './site.ts';

await serve([
  ...framerTargets,
  ...reportTargets,
  ...driverTargets,
  ...opcuaTargets,
  ...iec104Targets,
  ...dtuTargets,
  ...addressTargets,
  ...serverTargets,
  ...serviceTargets,
  ...siteTargets,
  ...formulaTargets,
  ...pointListTargets,
  ...designerTargets,
]);
