import { useEffect, useState } from 'react';
import { type InputOf, type OperationName, type OutputOf, useQuery } from '../../gateway/index.ts';

const TYPING_PAUSE_MS = 200;

interface Answer<Output> {
  /** The latest, which may be to an earlier input. */
  readonly data: Output | undefined;
  readonly error: Error | undefined;
  /** `data` answers the present input. */
  readonly fresh: boolean;
}

/** Asks whenever the typing pauses, and keeps the last answer in view meanwhile. */
export function useAnswer<Name extends OperationName>(name: Name, input: InputOf<Name>): Answer<OutputOf<Name>> {
  const json = JSON.stringify(input);
  const [asked, setAsked] = useState(json);
  useEffect(() => {
    const timer = setTimeout(() => setAsked(json), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [json]);
  const { data, error } = useQuery(name, JSON.parse(asked));
  const [kept, setKept] = useState(data);
  if (data && data !== kept) setKept(data);
  return { data: data ?? kept, error, fresh: asked === json && data !== undefined };
}
