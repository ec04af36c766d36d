import { gatehouseJson } from './command.ts';
import { Jar, postForm } from './http.ts';
import { distOf } from './sites.ts';

export const invite = ({ settings }, flags = ['--roles', 'partner'], name = 'Acme') =>
  gatehouseJson(['invite', '--name', name, '--days', '14', '--dist', distOf('guests'), ...flags], settings);

/** What the link's page does in a browser. */
export async function useLink({ url }, link, jar = new Jar()) {
  const landing = await jar.follow(`${url}/auth/sign-in`, postForm({ link }, { origin: url }));
  return { jar, landing, cookie: jar.header(url) };
}

export const enterAsGuest = async (stack, flags = undefined) =>
  useLink(stack, (await invite(stack, flags)).url);
