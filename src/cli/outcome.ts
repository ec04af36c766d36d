/** What a command found, in both of its forms. */
export interface Outcome {
  ok: boolean;
  text: string;
  json: object;
}

export interface Finding {
  check: string;
  status: 'ok' | 'problem' | 'warning' | 'not-checked';
  message: string;
  fix?: string;
}

/** The command cannot run as it was given. */
export class UsageError extends Error {}
