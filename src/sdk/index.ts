export { AuthError, type AuthErrorCode } from './errors.ts';
export { JwksService, type JwksServiceOptions } from './jwks-service.ts';
export { JwtVerifier, type JwtVerifierOptions, type TokenPayload } from './jwt-verifier.ts';
export { refreshSessionToken, type RefreshedSession } from './refresh-session-token.ts';
export { normalizeReturnTo } from './return-to.ts';
export { sessionCookies } from './session-cookies.ts';
export { signOutFromAuth, type SignOutResult } from './sign-out.ts';
