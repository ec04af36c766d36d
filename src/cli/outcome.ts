/** What a command found, in both of its forms. */
export interface Outcome {
  ok: boolean;
  text: string;
  json: object;
}

/** The command cannot run as it was given. */
export class UsageError extends Error {}
