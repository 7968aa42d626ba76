export { CommandButton, Reported, WriteButton } from './buttons.tsx';
export { LatestOutcome, OutcomeStatus, orderInWords, outcomeWords } from './outcome.tsx';
export { useCommands } from './sending.ts';
