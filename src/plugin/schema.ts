import type { SchemaContext } from 'astro/content/config';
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

type WithOurs<Own extends z.ZodType> =
  Own extends z.ZodObject<infer Shape>
    ? z.ZodObject<Shape & typeof gatehouseSchema.shape>
    : z.ZodIntersection<Own, typeof gatehouseSchema>;

/**
 * Adds Gatehouse's frontmatter to whatever a site already passes as `extend`.
 *
 * @example docsSchema({ extend: withGatehouse(blogSchema) })
 */
export function withGatehouse<Own extends z.ZodType>(
  own: Own | ((context: SchemaContext) => Own),
): (context: SchemaContext) => WithOurs<Own> {
  return (context) => {
    const schema = typeof own === 'function' ? own(context) : own;
    const both =
      schema instanceof z.ZodObject ? schema.safeExtend(gatehouseSchema.shape) : schema.and(gatehouseSchema);
    return both as WithOurs<Own>;
  };
}

/** YAML has already made 7 of `007`. The build reads such a role again, as it was typed. */
function withNumbersAsText(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || !('roles' in value)) return value;
  const roles = [value.roles].flat();
  if (!roles.some((role) => typeof role === 'number')) return value;
  return { ...value, roles: roles.map((role) => (typeof role === 'number' ? String(role) : role)) };
}
