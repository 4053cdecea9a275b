import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import fastifyStatic from '@fastify/static';
import type { FastifyInstance } from 'fastify';

const ROOT = join(
  dirname(createRequire(import.meta.url).resolve('assay/package.json')),
  'dist',
  'web',
);

/** The policy allows nothing inline, nothing from another host, and no text to become markup. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  ...['script', 'style', 'img', 'connect'].map((kind) => `${kind}-src 'self'`),
  ...['base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
  "require-trusted-types-for 'script'",
].join('; ');

const HEADERS = {
  'content-security-policy': CONTENT_SECURITY_POLICY,
  'referrer-policy': 'no-referrer',
  'cross-origin-opener-policy': 'same-origin',
};

/** Serves the built UI under /ui/, to anyone: it holds no data. */
export async function serveWebUi(fastify: FastifyInstance): Promise<void> {
  fastify.addHook('onRequest', (_, reply, done) => {
    void reply.header('x-content-type-options', 'nosniff').header('cache-control', 'no-store');
    done();
  });

  for (const path of ['/', '/ui']) {
    fastify.get(path, (_, reply) => reply.redirect('/ui/'));
  }

  await fastify.register(async (ui) => {
    await ui.register(fastifyStatic, {
      root: ROOT,
      serve: false,
      preCompressed: true,
      suppressWarning: true,
    });
    ui.get<{ Params: { '*': string } }>('/ui/*', (request, reply) => {
      const path = request.params['*'];
      // An asset's name changes with its content, so it can be cached for good. Any other path is a
      // page, which the UI's router resolves.
      const isAsset = /^assets\/[\w.-]+$/.test(path);
      const file = isAsset || path === 'icon.svg' ? path : 'index.html';
      return reply
        .headers({ ...HEADERS, vary: 'accept-encoding' })
        .sendFile(file, { maxAge: isAsset ? '1y' : 0, immutable: isAsset });
    });
  });
}
