import { z } from 'astro/zod';
import { parseAccess, type Access } from '../access/declaration.ts';

/** Gatehouse's frontmatter, for `docsSchema({ extend: gatehouseSchema })`. */
export const gatehouseSchema = z.object({
  /** Who may read this page: `public`, `signed-in` or `{ roles: [hr, admin] }`. It narrows a rule and never widens one. */
  access: z
    .unknown()
    .transform((value, context): Access => {
      try {
        const audience = parseAccess(value);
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
