# From the repository's root: docker build -f deploy/Dockerfile -t assay:0.1.0 .

# Debian rather than Alpine: the embedded PostgreSQL needs glibc.
FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY build.js nest-cli.json tsconfig.json tsconfig.build.json ./
COPY apps apps
COPY libs libs
RUN node build.js --noCheck
RUN npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22-bookworm-slim
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
RUN ln -s /app/dist/bin/assay.js /usr/local/bin/assay && install -d -o 1000 -g 1000 /data
ENV NODE_ENV=production ASSAY_LOG_FORMAT=json ASSAY_MONITOR_PORT=4381
# By number, so that Kubernetes can verify runAsNonRoot.
USER 1000:1000
# Mount assay.yml and the check files here.
WORKDIR /project
EXPOSE 4380 4381
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.ASSAY_MONITOR_PORT}/readyz`).then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["assay"]
CMD ["serve", "--host", "0.0.0.0", "--data-dir", "/data"]
