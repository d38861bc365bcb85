# Build from the repository's root: docker build -f infra/Dockerfile -t keypost .
FROM node:22-alpine AS build
WORKDIR /app
COPY package.json package-lock.json ./
COPY sdk/package.json sdk/
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npx tsc -p . && chmod +x dist/cli/main.js
# The optional packages are mostly the embedded PostgreSQL, so this image needs DATABASE_URL.
RUN npm ci --omit=dev --omit=optional --workspaces=false --ignore-scripts --no-audit --no-fund

FROM node:22-alpine
ENV NODE_ENV=production HOST=0.0.0.0 PORT=8080 DATA_DIR=/data
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY package.json LICENSE ./
COPY migrations migrations
COPY assets assets
# A new volume takes its owner from the folder that it is mounted on.
RUN ln -s /app/dist/cli/main.js /usr/local/bin/keypost && mkdir -p /data/keys/lease && chown -R node:node /data
USER node
EXPOSE 8080
ENTRYPOINT ["keypost"]
CMD ["serve"]
