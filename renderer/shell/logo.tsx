import type { ReactNode } from 'react';

/** An open disconnector, as a one-line diagram draws it. */
export function Logo({ size }: { size: string }): ReactNode {
  return (
    <svg viewBox="0 0 32 32" style={{ width: size, height: size, flex: 'none' }} aria-hidden="true">
      <rect width="32" height="32" rx="7" fill="var(--solid)" />
      <g fill="none" stroke="var(--on-solid)" strokeWidth="2.2" strokeLinecap="round">
        <path d="M4.5 20H8m16 0h3.5M11.8 18.3 21 10" />
        <circle cx="10.2" cy="20" r="2" />
        <circle cx="21.8" cy="20" r="2" />
      </g>
    </svg>
  );
}
