/** The signed-in reader, as `Astro.locals.user`. */
export interface User {
  id: string;
  name: string;
  email: string;
  image: string | null;
  /** In lower case. */
  roles: string[];
}
