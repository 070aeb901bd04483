# Postgres, a coordinator and any number of workers on one machine.
#
#   export REGRET_TOKEN=$(openssl rand -hex 32) POSTGRES_PASSWORD=$(openssl rand -hex 32)
#   docker compose -f deploy/compose/compose.yaml up -d --build --scale worker=8
#
# Run `cargo build --release` first, or in a release archive set REGRET_BINARY=regret.
# Keep the password: the database remembers the first one.

services:
  postgres:
    image: ${POSTGRES_IMAGE:-postgres:17}
    restart: unless-stopped
    environment:
      POSTGRES_USER: regret
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=regret]
      interval: 2s
      retries: 60

  coordinator:
    image: &image ${REGRET_IMAGE:-regret}
    build:
      context: ../..
      dockerfile: deploy/Dockerfile
      args:
        BASE_IMAGE: ${BASE_IMAGE:-debian:trixie-slim}
        BINARY: ${REGRET_BINARY:-target/release/regret}
    command: [coordinator, "--listen=0.0.0.0:7470"]
    restart: unless-stopped
    environment:
      REGRET_DB: postgres://regret@postgres/regret
      PGPASSWORD: ${POSTGRES_PASSWORD}
      REGRET_TOKEN: ${REGRET_TOKEN:?choose an access token}
    ports:
      - ${REGRET_PUBLISH:-127.0.0.1:7470}:7470
    depends_on:
      postgres:
        condition: service_healthy

  # Each replica takes one core that no other holds. Those beyond the machine's cores wait.
  worker:
    image: *image
    command: [worker, --slots=1]
    restart: unless-stopped
    stop_grace_period: 30s
    environment:
      REGRET_COORDINATOR: http://coordinator:7470
      REGRET_TOKEN: ${REGRET_TOKEN}
    volumes:
      - cores:/run/regret-cores
      - files:/var/cache/regret
    depends_on:
      - coordinator

volumes:
  database:
  cores:
  files:
