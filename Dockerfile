# The build needs no settings and no secrets. Give those to the container when it starts.
FROM docker.io/library/node:24 AS build
WORKDIR /site
ENV ASTRO_TELEMETRY_DISABLED=1
COPY . .
RUN npm install --include=dev
RUN npm run build && npx gatehouse pack --into /app

# Only the built site and the packages that it loads. The server writes nothing, so run it with --read-only.
FROM docker.io/library/node:24-slim
WORKDIR /app
ENV NODE_ENV=production PORT=4321
COPY --from=build /app .
USER node
EXPOSE 4321
HEALTHCHECK CMD ["node", "-e", "fetch('http://localhost:' + process.env.PORT + '/healthz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
CMD ["node", "--max-semi-space-size=8", "./dist/server/entry.mjs"]
