# shellcheck shell=bash
# Stands in for `sbatch SCRIPT`, with an `srun` that starts the job's tasks on this machine by `$LAUNCH -n TASKS`.
# An option that it does not know ends the job.
set -eu

refuse() {
    echo "unknown option $1" >&2
    exit 64
}

srun() {
    while [[ $1 == -* ]]; do
        case $1 in
        --mpi=pmix | --kill-on-bad-exit | --cpus-per-task="$SLURM_CPUS_PER_TASK") shift ;;
        *) refuse "$1" ;;
        esac
    done
    $LAUNCH -n "$SLURM_NTASKS" "$@"
}

for option in $(sed -n 's/^#SBATCH //p' "$1"); do
    case $option in
    --nodes=*) nodes=${option#*=} ;;
    --ntasks-per-node=*) each=${option#*=} ;;
    --cpus-per-task=*) export SLURM_CPUS_PER_TASK=${option#*=} ;;
    *) refuse "$option" ;;
    esac
done
export SLURM_NTASKS=$((nodes * each))
export -f srun refuse
chmod +x "$1"
exec "./$1"
