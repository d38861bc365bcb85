# Settings go in .env; see docs/deployment.md. What only one service may have, such as its AWS
# credentials, goes in web.env or worker.env.
name: keypost

x-keypost: &keypost
  build:
    context: .
    dockerfile: infra/Dockerfile
  restart: unless-stopped
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Requests get 10 s to finish, and then jobs 20 s.
  stop_grace_period: 45s
  environment:
    HOST: 0.0.0.0
    PORT: "8080"
    DATA_DIR: /data
    TRUST_PROXY: ${TRUST_PROXY:-1}
    DATABASE_URL: postgres://keypost:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}@postgres:5432/keypost
    REDIS_URL: redis://redis:6379
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - fetch('http://127.0.0.1:' + process.env.PORT + '/readyz').then(({ ok }) => process.exit(Number(!ok)))
    interval: 15s
    timeout: 5s
    start_period: 60s

services:
  web:
    <<: *keypost
    command: [serve, --role, "webhooks,licence-api,portal,admin,mint"]
    env_file:
      - path: .env
      - path: web.env
        required: false
    # For a reverse proxy on this host, which adds TLS.
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - lease-key:/data/keys/lease

  worker:
    <<: *keypost
    command: [serve, --role, workers]
    env_file:
      - path: .env
      - path: worker.env
        required: false
    # Only the worker has the licence signing key. It sees the lease key too, so that its backups are whole.
    volumes:
      - worker-data:/data
      - lease-key:/data/keys/lease

  postgres:
    image: postgres:18-alpine
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: keypost
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      POSTGRES_DB: keypost
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=keypost]
      interval: 5s
      retries: 12

  redis:
    image: redis:7-alpine
    restart: unless-stopped
    command: [redis-server, --appendonly, "yes", --maxmemory-policy, noeviction]
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 12

volumes:
  lease-key:
  postgres:
  redis:
  worker-data:
