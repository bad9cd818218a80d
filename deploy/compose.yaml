# Ray and MLflow on one machine, published on loopback only. docs/cluster.md says how to use it.
name: d2d

x-image: &image
  image: d2d
  pull_policy: never
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped

x-ray: &ray
  RAY_AUTH_MODE: token
  RAY_AUTH_TOKEN: ${RAY_AUTH_TOKEN:?set it to a long random text}
  MLFLOW_TRACKING_URI: http://mlflow:5000

x-patience: &patience
  interval: 5s
  timeout: 5s
  retries: 5
  start_period: 2m

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: mlflow
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it to a long random text}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=mlflow]
      interval: 2s
      retries: 30

  mlflow:
    <<: *image
    command:
      - mlflow
      - server
      - --backend-store-uri=postgresql+psycopg2://mlflow@postgres/mlflow
      - --artifacts-destination=artifacts
      - --host=0.0.0.0
      - --allowed-hosts=mlflow:5000,localhost:${MLFLOW_PORT:-5001},127.0.0.1:${MLFLOW_PORT:-5001}
      - --workers=1
    environment:
      # Not in the URI, which any process listing would show.
      PGPASSWORD: ${POSTGRES_PASSWORD:?set it to a long random text}
    volumes:
      - artifacts:/data
    ports:
      # macOS has a service of its own on 5000.
      - 127.0.0.1:${MLFLOW_PORT:-5001}:5000
    healthcheck:
      <<: *patience
      test: [CMD, wget, --quiet, --tries=1, --no-proxy, -O, /dev/null, "http://127.0.0.1:5000/health"]
    depends_on:
      postgres:
        condition: service_healthy

  head:
    <<: *image
    # No tasks here: the head's cores are for the driver.
    command: [ray, start, --head, --block, --port=6379, --dashboard-host=0.0.0.0, --num-cpus=0]
    environment: *ray
    shm_size: 2gb
    volumes:
      - results:/data
    ports:
      - 127.0.0.1:${RAY_PORT:-8265}:8265
    healthcheck:
      <<: *patience
      test: [CMD, wget, --quiet, --tries=1, --no-proxy, -O, /dev/null, "http://127.0.0.1:8265/api/gcs_healthz"]
    depends_on:
      mlflow:
        condition: service_healthy

  worker:
    <<: *image
    command: [ray, start, --block, "--address=head:6379", "--num-cpus=${WORKER_CPUS:-2}"]
    environment: *ray
    shm_size: 2gb
    depends_on:
      head:
        condition: service_healthy

volumes:
  database:
  artifacts:
  results:
