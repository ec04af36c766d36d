import { WAYS } from '../ways/list.ts';
import { COMMON_VARIABLES } from './common-variables.ts';

export { isLoopback, unquote, type Environment } from './forms.ts';

type AllOf<Union> = (Union extends unknown ? (each: Union) => void : never) extends (all: infer All) => void
  ? All
  : never;
type OfWays = AllOf<(typeof WAYS)[keyof typeof WAYS]['variables']>;

/** The form of each variable on its own. docs/settings.md says what each is for. */
export const VARIABLES = Object.assign(
  {},
  COMMON_VARIABLES,
  ...Object.values(WAYS).map(({ variables }) => variables),
) as typeof COMMON_VARIABLES & OfWays;

/** Those that a deployed server may have. */
export const DEPLOYED_VARIABLES = Object.keys(VARIABLES).filter((name) => !name.startsWith('BYPASS_'));
