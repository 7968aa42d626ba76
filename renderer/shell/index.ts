export { href, navigate, type Route, setQuery, useRoute } from '../routing/router.ts';
export { ErrorBoundary } from './error-boundary.tsx';
export type { ChartedPoint, DeviceProps, FrameProps, Screen } from './screen.ts';
export { Slot, useTrendLines } from './screens.tsx';
export { GatePage, TokenForm } from './sign-in.tsx';
export { StatusItem } from './status-item.tsx';
