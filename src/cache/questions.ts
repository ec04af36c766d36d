import { mayRead, type Audience, type Reader } from '../access/audience.ts';

/** Every audience that the renders of one thing have asked about. Readers who are in the same ones see the same bytes. */
export class Questions {
  readonly #names = new Set<string>();
  readonly #audiences: Audience[] = [];

  learn(asked: Iterable<Audience>): void {
    for (const audience of asked) {
      const name = JSON.stringify(audience);
      if (typeof audience === 'string' || this.#names.has(name)) continue;
      this.#names.add(name);
      this.#audiences.push(audience);
    }
  }

  /** Lists only the audiences that the reader is in, so that a key stays right when the questions grow. */
  answersOf(reader: Reader): string {
    let answers = reader ? ' signed-in' : ' stranger';
    this.#audiences.forEach((audience, number) => mayRead(reader, audience) && (answers += ` ${number}`));
    return answers;
  }
}
