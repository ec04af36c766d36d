// Astro has one route for all actions, and only its manifest leads to their names. Without them the build reads their code.
import type { BaseApp } from 'astro/app';

/** Such as `staff.list`. This runs the site's actions file, and throws what that does. */
export async function actionNames({ manifest }: BaseApp): Promise<string[]> {
  const namesIn = (group: unknown): string[] =>
    Object.entries(typeof group === 'object' && group ? group : {}).flatMap(([key, inner]) =>
      typeof inner === 'function' ? key : namesIn(inner).map((name) => `${key}.${name}`),
    );
  const { exit } = process;
  // A file may give up for want of a setting that only the server has.
  process.exit = () => {
    throw new Error('The actions file exited.');
  };
  try {
    return namesIn((await manifest.actions?.())?.server);
  } finally {
    process.exit = exit;
  }
}
