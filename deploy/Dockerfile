# One image for Ray's head and workers and for MLflow. From the repository's root:
#   docker build -f deploy/Dockerfile -t d2d .
FROM python:3.11-slim

# The health checks of Compose and KubeRay call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md /source/
COPY d2dcore /source/d2dcore
COPY workflows /source/workflows
COPY conf /source/conf
RUN pip install --no-cache-dir -c /source/constraints.txt '/source[server]' && rm -r /source

# Ray skips its probes of cloud metadata addresses when HOME holds that file.
RUN useradd --create-home --uid 1000 d2d \
    && echo '{}' > /home/d2d/ray_bootstrap_config.yaml \
    && install -d -o d2d -g d2d /data

ENV RAY_USAGE_STATS_ENABLED=0 \
    RAY_USAGE_STATS_REPORT_URL="" \
    RAY_GRAFANA_HOST=DISABLED \
    MLFLOW_DISABLE_TELEMETRY=true \
    MLFLOW_MODEL_CATALOG_URI="" \
    MLFLOW_SERVER_ENABLE_JOB_EXECUTION=false \
    MLFLOW_ENABLE_AI_GATEWAY=false \
    NUMBA_NUM_THREADS=1 \
    OPENBLAS_NUM_THREADS=1

USER 1000
WORKDIR /data
CMD ["d2d", "--help"]
