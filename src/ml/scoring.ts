import type { Session } from '../frame/session.js';

const scoring = new WeakSet<Session>();

/** Tells stages that the session's rows are a saved model's input, not its training or test rows. */
export function markScoring(session: Session): Session {
  scoring.add(session);
  return session;
}

export const isScoring = (session: Session): boolean => scoring.has(session);
