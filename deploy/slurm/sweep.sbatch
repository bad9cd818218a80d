#!/usr/bin/env bash
# Start Ray across a Slurm allocation and run one sweep on it. With d2d on your PATH:
#   sbatch --nodes=4 --cpus-per-task=32 deploy/slurm/sweep.sbatch experiment=grid
#SBATCH --job-name=d2d
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

random_hex() { od -An -N"$1" -tx1 /dev/urandom | tr -d ' \n'; }
RAY_AUTH_TOKEN=$(random_hex 32)
# Ray opens its own folder to everyone, so that lies in a private one. Its sockets need a short path.
RAY_TMPDIR=/tmp/d2d$(random_hex 6)
# Jobs may share a node, so no port is fixed.
port=$((20000 + SLURM_JOB_ID % 5000 * 2))
address=$SLURMD_NODENAME:$port
export RAY_AUTH_MODE=token RAY_AUTH_TOKEN RAY_TMPDIR SRUN_CPUS_PER_TASK=${SLURM_CPUS_PER_TASK:-1}
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL='' RAY_GRAFANA_HOST=DISABLED
export NUMBA_NUM_THREADS=1 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

start_ray() {
    (umask 077 && mkdir -p "$RAY_TMPDIR" && [ -O "$RAY_TMPDIR" ]) || exit
    # Ray probes cloud metadata addresses unless HOME holds this file.
    echo '{}' >"$RAY_TMPDIR/ray_bootstrap_config.yaml"
    export PYTHONUSERBASE=${PYTHONUSERBASE:-$HOME/.local} XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache}
    # Ray would size itself by the whole node.
    HOME=$RAY_TMPDIR PYTHONUNBUFFERED=1 exec ray start --block --num-gpus=0 \
        --object-store-memory="${D2D_OBJECT_STORE_BYTES:-1000000000}" \
        --dashboard-agent-listen-port=0 --min-worker-port=0 --max-worker-port=0 "$@"
}
export -f start_ray

started=()
clean_up() {
    kill "${started[@]}" 2>/dev/null || true
    wait
    srun --overlap --quiet rm -rf "$RAY_TMPDIR" || true
}
trap clean_up EXIT

# The first node leaves one core to the command, unless that is the only one.
cores=$((SLURM_CPUS_ON_NODE - 1))
((cores > 0 || SLURM_JOB_NUM_NODES > 1)) || cores=1
log=d2d-ray-$SLURM_JOB_ID.log
: >"$log"
start_ray --head --port="$port" --ray-client-server-port=$((port + 1)) --include-dashboard=false \
    --num-cpus="$cores" >>"$log" 2>&1 &
started+=($!)
until grep -q 'Ray runtime started' "$log"; do
    kill -0 "${started[0]}" 2>/dev/null || { echo "d2d: error: Ray did not start; see $log" >&2; exit 1; }
    sleep 0.5
done
if ((others = SLURM_JOB_NUM_NODES - 1)); then
    srun --nodes="$others" --ntasks="$others" --exclude="$SLURMD_NODENAME" \
        bash -c 'start_ray --address="$0" --num-cpus="$SLURM_CPUS_ON_NODE"' "$address" >>"$log" 2>&1 &
    started+=($!)
fi

# In the background, so that Slurm's warning before the time limit can be passed on.
d2d "$@" executor=cluster executor.address="$address" &
sweep=$!
trap 'kill "$sweep"; wait "$sweep"' TERM
wait "$sweep"
