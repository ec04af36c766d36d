import { headers } from 'next/headers';
import type { ReactNode } from 'react';

export default async function Home(): Promise<ReactNode> {
  const name = decodeURIComponent((await headers()).get('x-reader-name') ?? '');
  return (
    <main>
      <h1>Private notes</h1>
      <p>Signed in as {name}. Only signed-in readers see this page.</p>
      <form method="post" action="/auth/logout">
        <button>Sign out</button>
      </form>
    </main>
  );
}
