import { z } from 'astro/zod';
import { parseAccess, type Access } from '../access/declaration.ts';

/** Gatehouse's frontmatter, for `docsSchema({ extend: gatehouseSchema })`. */
export const gatehouseSchema = z.object({
  /** Who may read this page: `public`, `signed-in` or `{ roles: [hr, admin] }`. It narrows a rule and never widens one. */
  access: z
    .unknown()
    .transform((value, context): Access => {
      try {
        const audience = parseAccess(withNumbersAsText(value));
        return typeof audience === 'string' ? audience : { roles: audience.flat() };
      } catch (error) {
        context.addIssue({ code: 'custom', message: (error as Error).message });
        return z.NEVER;
      }
    })
    .optional(),
  /** `false` renders this page afresh for each request, for content that changes by itself. */
  cache: z.boolean({ error: 'Write `cache: false` or leave it out.' }).optional(),
});

/** YAML has already made 7 of `007`. The build reads such a role again, as it was typed. */
function withNumbersAsText(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || !('roles' in value)) return value;
  const roles = [value.roles].flat();
  if (!roles.some((role) => typeof role === 'number')) return value;
  return { ...value, roles: roles.map((role) => (typeof role === 'number' ? String(role) : role)) };
}
