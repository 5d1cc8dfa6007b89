#!/usr/bin/env bash
# The batch script of `lpdec submit`.
#
#   slurm_job.sh shard  PYTHON SPEC RESULTS_DIR SHARDS FIRST_SHARD [FLAGS OF SIMULATE]
#   slurm_job.sh report PYTHON SPEC RESULTS_DIR SHARDS
set -euo pipefail
role=$1 spec=$3 folder=$4 shards=$5
lpdec=("$2" -P -m lpdec)

if [ "$role" = report ]; then
    "${lpdec[@]}" report "$folder" | tee "$folder/report.txt"
    exec "${lpdec[@]}" plot "$folder"
fi

# Changes whenever frames or a pilot's law are saved.
saved_work() {
    { find "$folder/frames" -name '*.csv' | sort; cat "$folder/manifest.json"; } 2>/dev/null | cksum || true
}

status=0 warned=false
trap 'warned=true; kill -USR1 "${pid:-}" 2>/dev/null || true' USR1
trap 'kill -TERM "${pid:-}" 2>/dev/null || true' TERM
before="$(saved_work)"
"${lpdec[@]}" simulate "$spec" --out "$folder" --shard "$(($6 + SLURM_ARRAY_TASK_ID))/$shards" "${@:7}" &
pid=$!
# A trap ends `wait` early, so wait again for as long as lpdec is saving.
while kill -0 "$pid" 2>/dev/null; do wait "$pid" || true; done
wait "$pid" || status=$?

if $warned && [ "$status" -eq $((128 + $(kill -l USR1))) ]; then
    if [ "$(saved_work)" = "$before" ]; then
        echo "Not requeued: nothing was saved within the time limit. Give a longer --time." >&2
    elif [ "${SLURM_RESTART_COUNT:-0}" -ge "${MAX_RESTARTS:-100}" ]; then
        echo "Not requeued: it has restarted $SLURM_RESTART_COUNT times. Submit again to go on." >&2
    else
        scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
    fi
fi
exit "$status"
