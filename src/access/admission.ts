import { meets } from './audience.ts';

/** Who is let in at all. An absent list sets no limit. Where both are present, both must be met. */
export interface AdmissionPolicy {
  emailDomains: readonly string[] | undefined;
  roles: readonly string[] | undefined;
  /** Ids and email addresses that are shut out, whatever else holds. */
  denied?: readonly string[] | undefined;
  /** Anyone can open a Google account on a company address. Only `hd` shows that the company manages it. */
  needsHostedDomain: boolean;
}

export interface Applicant {
  id?: string;
  email: string;
  emailVerified: boolean;
  hostedDomain: string | undefined;
  roles: readonly string[];
}

export type AdmissionRefusal = 'denied' | 'email-unverified' | 'email-domain' | 'no-allowed-role';

/** Why this person is turned away, or `undefined` if they are let in. */
export function admissionRefusal(
  applicant: Applicant,
  policy: AdmissionPolicy,
): AdmissionRefusal | undefined {
  const { emailDomains, roles } = policy;
  if (isDenied(applicant, policy)) return 'denied';
  if (emailDomains) {
    if (!applicant.emailVerified) return 'email-unverified';
    const domain = /^[^@]+@([^@]+)$/.exec(foldEmail(applicant.email))?.[1] ?? '';
    if (!emailDomains.includes(domain)) return 'email-domain';
    if (
      !isManaged(applicant, policy) ||
      !emailDomains.includes(foldEmail(applicant.hostedDomain ?? domain))
    ) {
      return 'email-domain';
    }
  }
  return roles && !meets(applicant, roles) ? 'no-allowed-role' : undefined;
}

/** An address counts whether or not it is verified, since that can only shut someone out. */
export function isDenied(
  { id, email }: Pick<Applicant, 'id' | 'email'>,
  { denied = [] }: Pick<AdmissionPolicy, 'denied'>,
): boolean {
  return denied.some((entry) => entry === id || (email !== '' && foldEmail(entry) === foldEmail(email)));
}

/** For a guest: the entry of `DENIED_READERS` that shuts out nobody else, since one with a space also counts word by word. */
export function deniedAs(way: string, name: string): string {
  return `${way}:${name.replaceAll(' ', '-')}`;
}

/** The roles that the site gives to this person's address. */
export function rolesByEmail(
  applicant: Applicant,
  policy: AdmissionPolicy,
  members: Readonly<Record<string, readonly string[]>>,
): string[] {
  if (!applicant.emailVerified || !isManaged(applicant, policy)) return [];
  const email = foldEmail(applicant.email);
  return Object.keys(members).filter((role) => members[role]?.includes(email));
}

/** ASCII only, since Unicode case folding turns some look-alike letters into plain ones. */
export function foldEmail(text: string): string {
  return text.trim().replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function isManaged({ email, hostedDomain }: Applicant, policy: AdmissionPolicy): boolean {
  return !policy.needsHostedDomain || hostedDomain !== undefined || foldEmail(email).endsWith('@gmail.com');
}
