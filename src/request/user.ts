/** The signed-in reader, as `Astro.locals.user`. */
export interface User {
  id: string;
  name: string;
  email: string;
  image: string | null;
  /** In lower case. */
  roles: string[];
  /** The way by which they came, on a site that sets `SIGN_IN_METHODS`. */
  method?: string;
}
