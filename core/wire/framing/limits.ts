import { integer } from '../../base/schema.ts';

/** No setting lets a connection hold more than this for one frame. */
export const LARGEST_FRAME = 16 * 2 ** 20;

export const USUAL_MAX = 4096;

export const frameSize = integer(1, LARGEST_FRAME);
