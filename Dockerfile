FROM node:24-bookworm AS build
WORKDIR /app
COPY . .
# Installing also builds.
RUN npm ci --include=dev && npm prune --omit=dev

FROM node:24-bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates tini && rm -rf /var/lib/apt/lists/*
RUN install -d -o node -g node -m 700 /data && ln -s /app/dist/bin/hallporter.js /usr/local/bin/hallporter
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/agents agents
COPY --from=build /app/skills skills
COPY --from=build /app/package.json /app/config.example.toml /app/LICENSE ./
ENV HALLPORTER_HOME=/data HALLPORTER_API_LISTEN=0.0.0.0:8080
# The image's `node` user, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=60s --timeout=20s --start-period=60s CMD ["hallporter", "status"]
# tini passes signals on, and reaps what an agent's commands leave behind.
ENTRYPOINT ["tini", "--", "hallporter"]
CMD ["serve"]
