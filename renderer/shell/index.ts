export { ErrorBoundary } from './error-boundary.tsx';
export { href, navigate, type Route, setQuery, useRoute } from './router.ts';
export type { ChartedPoint, DeviceProps, FrameProps, Screen } from './screen.ts';
export { Slot, useTrendLines } from './screens.tsx';
export { GatePage, TokenForm } from './sign-in.tsx';
export { StatusItem } from './status-item.tsx';
