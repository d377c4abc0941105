# Cupel on a Temporal server of its own. docs/operating.md tells how to use it.
name: cupel

x-password: &password ${POSTGRES_PASSWORD:?Choose a password for the database}

x-cupel: &cupel
  build: .
  # Reaps the processes that shell tasks leave behind.
  init: true
  restart: unless-stopped
  stop_grace_period: 1m
  depends_on:
    namespace: { condition: service_completed_successfully }
  # Your own variables, such as CUPEL_LAKE and those that DAGs name. Not .env, which has the database's password.
  env_file:
    - { path: cupel.env, required: false }
  volumes:
    - home:/var/lib/cupel
    - ${CUPEL_DAGS:-./dags}:/dags:ro
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:9464/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 15s
    timeout: 10s
    start_period: 1m

x-variables: &variables
  TEMPORAL_ADDRESS: temporal:7233
  TEMPORAL_NAMESPACE: cupel
  # For each container. The default would give every one of them most of the machine.
  CUPEL_MEMORY: ${CUPEL_MEMORY:-2GB}

services:
  postgres:
    image: postgres:16.13-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: temporal
      POSTGRES_PASSWORD: *password
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which the image opens only once its first set-up is done.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, temporal]
      interval: 5s
      retries: 24

  # Runs at every start, and so also migrates the databases after an upgrade.
  schema:
    image: temporalio/admin-tools:1.31.2
    depends_on:
      postgres: { condition: service_healthy }
    environment:
      SQL_PASSWORD: *password
    entrypoint: [sh, -euc]
    command:
      - |
        prepare() {
          tool="temporal-sql-tool --plugin postgres12 --ep postgres -p 5432 -u temporal --db $$1"
          $$tool create
          $$tool setup-schema -v 0.0
          $$tool update-schema -d "/etc/temporal/schema/postgresql/v12/$$2/versioned"
        }
        prepare temporal temporal
        prepare temporal_visibility visibility

  temporal:
    image: temporalio/server:1.31.2
    restart: unless-stopped
    depends_on:
      schema: { condition: service_completed_successfully }
    environment:
      DB: postgres12
      DB_PORT: 5432
      POSTGRES_SEEDS: postgres
      POSTGRES_USER: temporal
      POSTGRES_PWD: *password
      BIND_ON_IP: 0.0.0.0
      DYNAMIC_CONFIG_FILE_PATH: /etc/temporal/tuning.yaml
    configs:
      - { source: tuning, target: /etc/temporal/tuning.yaml }
    ports:
      - 127.0.0.1:7233:7233
    healthcheck:
      test: [CMD, nc, -z, 127.0.0.1, '7233']
      interval: 5s
      retries: 24

  namespace:
    image: temporalio/admin-tools:1.31.2
    depends_on:
      temporal: { condition: service_healthy }
    environment: *variables
    entrypoint: [sh, -euc]
    command:
      - |
        # The server opens its port before it is ready, and learns of a new namespace some seconds late.
        for attempt in $$(seq 60); do
          temporal operator namespace describe --namespace cupel >/dev/null 2>&1 ||
            temporal operator namespace create --namespace cupel --retention 90d || true
          temporal operator search-attribute create --namespace cupel \
            --name IntervalStart --type Keyword --name IntervalEnd --type Keyword && exit
          sleep 1
        done
        exit 1

  ui:
    image: temporalio/ui:2.53.1
    restart: unless-stopped
    depends_on:
      namespace: { condition: service_completed_successfully }
    environment:
      TEMPORAL_ADDRESS: temporal:7233
      TEMPORAL_DEFAULT_NAMESPACE: cupel
    ports:
      - 127.0.0.1:8233:8080
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/healthz']
      interval: 15s

  # The HTTP API and the schedules, of which there must be one. It works on runs too.
  api:
    <<: *cupel
    command: up --host 0.0.0.0 --api-port 8234 --metrics-host 0.0.0.0 --metrics-port 9464 --json-logs
    environment:
      <<: *variables
      CUPEL_API_TOKEN: ${CUPEL_API_TOKEN:?Choose a token for the HTTP API}
    ports:
      - 127.0.0.1:8234:8234

  worker:
    <<: *cupel
    command: worker --metrics-host 0.0.0.0 --metrics-port 9464 --json-logs
    environment: *variables
    deploy:
      replicas: 2

configs:
  tuning:
    # At the default of 20 polls a second, every step of a run waits for the next poll.
    content: |
      history.transferProcessorMaxPollRPS:
        - value: 1000

volumes:
  postgres:
  home:
