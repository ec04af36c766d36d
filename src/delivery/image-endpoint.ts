import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import type { APIContext, LocalImageService } from 'astro';
import { GET as stockEndpoint } from 'astro/assets/endpoint/node';
import { getConfiguredImageService, imageConfig } from 'astro:assets';
import { lookup } from 'mrmime';
import pLimit from 'p-limit';
import { imageSource } from '../request/resource.ts';
import { visitOf } from '../request/visit.ts';
import type { StoredFile } from '../site/built.ts';
import { derive, isDerived, type Derived } from './derived.ts';
import { sendDerived, sendFile } from './files.ts';

/** Larger than any screen. A made-up size would cost seconds and gigabytes. */
const MAX_SIDE_PIXELS = 8192;
/** Encoding is heavy, and must leave threads free for files and compression. */
const encoding = pLimit(2);
/** An animation takes seconds, so it has a queue of its own, and no reader waits for it. */
const animating = pLimit(1);
/** Up to here even an animation is quick. */
const QUICK_BYTES = 64 * 1024;
const serviceConfig = imageConfig as Parameters<LocalImageService['parseURL']>[1];

class Refused extends Error {
  readonly status: number;

  constructor(status: number) {
    super();
    this.status = status;
  }
}

/** Astro's `/_image`, for sources that have left `dist/client`. Each variant is encoded once. */
export async function GET(context: APIContext): Promise<Response> {
  const visit = visitOf(context);
  const service = await getConfiguredImageService();
  if (!('transform' in service)) return new Response('Not found', { status: 404 });
  const transform = await service.parseURL(context.url, serviceConfig, context.logger);
  if (!transform?.src) return new Response('The image address has no href.', { status: 400 });

  // The gate judged `href`. A custom image service may take its source from elsewhere.
  const { file, audiences } = imageSource(transform.src);
  if (!visit.may(audiences)) return new Response('Forbidden', { status: 403 });
  if (!file && !/^https?:\/\//.test(transform.src)) return new Response('Not found', { status: 404 });
  if (Math.max(Number(transform['width']) || 0, Number(transform['height']) || 0) > MAX_SIDE_PIXELS) {
    return new Response(`An image may be at most ${MAX_SIDE_PIXELS} pixels on a side.`, { status: 400 });
  }

  const encode = async (): Promise<Derived> => {
    if (!file) return fromRemote(await stockEndpoint(context));
    const isSvg = file.type.startsWith('image/svg');
    if (!file.type.startsWith('image/') || (transform['format'] === 'svg' && !isSvg)) throw new Refused(400);
    const { data, format } = await service.transform(
      await readFile(file.path),
      transform,
      serviceConfig,
      context.logger,
    );
    return { bytes: new Uint8Array(data), type: lookup(format) ?? `image/${format}` };
  };
  const variant = JSON.stringify({ ...transform, src: file?.hash ?? transform.src });
  const key = createHash('sha256').update(variant).digest('hex').slice(0, 32);
  if (file && !isDerived(key) && (await isSlowAnimation(file))) {
    // Its source has the same readers, and stands in until it is ready, or for good if it cannot be made.
    derive(key, () => animating(encode)).catch(() => undefined);
    return sendFile(visit, file);
  }
  try {
    const image = await derive(key, () => encoding(encode));
    return sendDerived(visit, key, image, { audiences, isAlwaysAskedFor: file?.isAlwaysAskedFor });
  } catch (error) {
    if (!(error instanceof Refused))
      context.logger.warn(
        `Could not encode ${JSON.stringify(transform.src)}: ${JSON.stringify(String(error))}`,
      );
    return new Response('This image cannot be made.', {
      status: error instanceof Refused ? error.status : 400,
    });
  }
}

async function isSlowAnimation({ type, size, path }: StoredFile): Promise<boolean> {
  if (size <= QUICK_BYTES || type !== 'image/webp') return size > QUICK_BYTES && type === 'image/gif';
  return (await buffer(createReadStream(path, { end: 4096 }))).includes('ANIM');
}

async function fromRemote(response: Response): Promise<Derived> {
  if (response.status !== 200) throw new Refused(response.status === 500 ? 400 : response.status);
  return {
    bytes: new Uint8Array(await response.arrayBuffer()),
    type: response.headers.get('content-type') ?? '',
  };
}
