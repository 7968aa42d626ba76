import { create } from 'zustand';
import { persist } from 'zustand/middleware';
import type { Priority } from '../../alarms/current.ts';

/** The least priority that counts. */
export type Threshold = Priority | 'off';

/** Choices of this PC or browser. */
export const useAlerts = create(
  persist((): { sound: Threshold; notify: Threshold } => ({ sound: 'low', notify: 'medium' }), {
    name: 'switchyard.alerts',
    version: 1,
  }),
);

const RANKS = { off: -1, high: 0, medium: 1, low: 2 } as const;

export const reaches = (priority: Priority, threshold: Threshold): boolean => RANKS[priority] <= RANKS[threshold];

/** `silenced` holds occurrences, so that the next one sounds again. */
export const useSound = create<{ blocked: boolean; silenced: ReadonlySet<string> }>(() => ({
  blocked: false,
  silenced: new Set(),
}));

/** Told apart by number and pace of notes as well as by pitch. Hertz; seconds a note; milliseconds between calls. */
export const CALLS = {
  high: { notes: [988, 784, 988, 784, 988], pace: 0.13, every: 2500 },
  medium: { notes: [660, 660, 523], pace: 0.22, every: 7000 },
  low: { notes: [440], pace: 0.45, every: 20_000 },
} as const;

let audio: AudioContext | undefined;

/** A browser keeps it suspended until the page has been clicked. */
function openAudio(): AudioContext {
  if (audio) return audio;
  const opened = new AudioContext();
  const wake = (): void => void (opened.state === 'suspended' && opened.resume());
  for (const gesture of ['click', 'keydown']) addEventListener(gesture, wake, true);
  opened.addEventListener('statechange', () => opened.state === 'running' && useSound.setState({ blocked: false }));
  audio = opened;
  return opened;
}

const STARTS_WITHIN = 1000;

export async function play(priority: Priority): Promise<void> {
  const context = openAudio();
  // While it is blocked, `resume` never settles.
  await Promise.race([context.resume().catch(() => {}), new Promise((resolve) => setTimeout(resolve, STARTS_WITHIN))]);
  useSound.setState({ blocked: context.state !== 'running' });
  if (context.state !== 'running') return;
  const { notes, pace } = CALLS[priority];
  notes.forEach((frequency, index) => {
    const start = context.currentTime + 0.02 + index * pace;
    const tone = new OscillatorNode(context, { type: 'triangle', frequency });
    const volume = new GainNode(context, { gain: 0 });
    volume.gain.setValueAtTime(0, start).linearRampToValueAtTime(0.4, start + 0.015);
    volume.gain.linearRampToValueAtTime(0, start + pace * 0.9);
    tone.connect(volume).connect(context.destination);
    tone.start(start);
    tone.stop(start + pace);
  });
}
