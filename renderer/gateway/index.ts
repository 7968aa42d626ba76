export { type CallOptions, GatewayError } from './client.ts';
export { gatewayNow, useNow } from './clock.ts';
export { coalesce } from './coalesce.ts';
export {
  call,
  covers,
  reconnect,
  signIn,
  signOut,
  useCaller,
  useCan,
  useConnected,
  useConnection,
} from './connection.ts';
export { type Query, useEvent, useQuery } from './hooks.ts';
export { deviceLabel, matchesSearch, useDevices, useHealth, useModel, useModels } from './site.ts';
export { useSiteForm } from './site-form.ts';
export { storedToken, tokenIn } from './token.ts';
export type * from './types.ts';
export { useLiveDevice } from './values.ts';
