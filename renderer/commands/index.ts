export { CommandButton, Reported, WriteButton } from './buttons.tsx';
export { LastOutcomeOf, LatestOutcome, OutcomeStatus, orderInWords } from './outcome.tsx';
export { useCommands } from './sending.ts';
