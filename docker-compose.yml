# submax on PostgreSQL and Redis. docs/operations/deployment.md has the three commands that start it.
name: submax

x-submax: &submax
  build: .
  init: true
  # Any other SUBMAX_ setting can go in this file.
  env_file: [{ path: .env, required: false }]
  environment:
    SUBMAX_DATABASE_URL: postgresql://submax@postgres/submax
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    SUBMAX_BROKER_URL: redis://:${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}@redis/0
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }
  restart: unless-stopped
  stop_grace_period: 20s

services:
  api:
    <<: *submax
    command: [api, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=5)"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *submax
    command: [worker]
    healthcheck:
      test: [CMD, python, -m, submax_worker.probe]
      interval: 30s
      start_period: 180s

  migrate:
    <<: *submax
    command: [migrate]
    depends_on:
      postgres: { condition: service_healthy }
    restart: "no"

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: submax
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      # Over TCP, because the server that sets the database up listens only on its socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, submax]
      interval: 5s
      start_period: 30s
    restart: unless-stopped

  # It needs no volume: whatever it loses is sent again from the database.
  redis:
    image: redis:7
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set REDIS_PASSWORD in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
    restart: unless-stopped

volumes:
  postgres:
