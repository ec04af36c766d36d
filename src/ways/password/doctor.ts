import type { Examined, Finding } from '../definition.ts';
import type { PasswordSettings } from './settings.ts';

export function check({ passwords }: PasswordSettings, { roles: named }: Examined): Finding[] {
  return passwords.map(({ variable, roles }) =>
    named && roles.length > 0 && !roles.some((role) => named.includes(role))
      ? {
          check: 'password',
          status: 'warning',
          message: `${variable} gives the role ${roles[0]}, which nothing on this site names.`,
          fix: 'Check its spelling.',
        }
      : {
          check: 'password',
          status: 'ok',
          message: `${variable} lets readers in${roles[0] ? ` with the role ${roles[0]}` : ''}.`,
        },
  );
}
