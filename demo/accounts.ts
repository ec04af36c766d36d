export interface Account {
  name: string;
  email: string;
  roles: string[];
  /** Default: true. */
  emailVerified?: boolean;
}

export const SAMPLE_PASSWORD = 'sample-password';

export const SAMPLE_ACCOUNTS: Account[] = [
  { name: 'Sample Reader', email: 'reader@example.com', roles: [] },
  { name: 'Sample HR', email: 'hr@example.com', roles: ['hr'] },
  { name: 'Sample Engineer', email: 'engineer@example.com', roles: ['engineering'] },
  { name: 'Sample Admin', email: 'admin@example.com', roles: ['admin', 'hr'] },
];
