// Each has a folder of that name here, with `settings.ts`, `sign-in.ts` and `doctor.ts`.
import { app } from './app/settings.ts';
import { betterAuth } from './better-auth/settings.ts';
import { gitHub } from './github/settings.ts';
import { invitation } from './invitation/settings.ts';
import { oidc } from './oidc/settings.ts';
import { password } from './password/settings.ts';
import { proxy } from './proxy/settings.ts';

export const WAYS = { 'better-auth': betterAuth, oidc, github: gitHub, password, proxy, invitation, app };
