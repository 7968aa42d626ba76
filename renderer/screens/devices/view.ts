import { create } from 'zustand';
import { persist } from 'zustand/middleware';

export interface View {
  /** Ids of columns, in order. Without them the list shows each device's first points. */
  readonly columns?: readonly string[] | undefined;
  /** Tags, outermost first. Without them there is no tree. */
  readonly levels?: readonly string[] | undefined;
}

/** How this PC or browser shows the list of devices. */
export const useView = create<View>()(persist((): View => ({}), { name: 'switchyard.device-list', version: 1 }));
