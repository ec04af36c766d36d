import type { Identity } from '../request/identity.ts';
import type { Resource } from '../request/resource.ts';
import type { Visit } from '../request/visit.ts';

/** What the server lends to this folder. Every page that an agent gets is rendered by `render`, and so by the gate. */
export interface Gate {
  identify(visit: Visit, resource: Resource): Promise<Identity>;
  render(request: Request, visit: Visit): Promise<Response>;
}

/** It needs to know the reader. What they may have is then decided page by page. */
export const FOR_AGENTS: Resource = { kind: 'for-agents', audiences: ['signed-in'] };
