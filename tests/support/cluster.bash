# A Slurm cluster of one node, from the packages unpacked in $BUILD/slurm. It has namespaces of its
# own for the network and for processes, so nothing reaches it from outside and no job outlives it.
# shellcheck disable=SC2154  # test.bash and bats set these variables

write_slurm_conf() {
    cat <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=$(id -un)
SlurmdUser=$(id -un)
AuthType=auth/none
CredType=cred/none
PluginDir=$LD_LIBRARY_PATH
MailProg=/bin/true
StateSaveLocation=$CLUSTER/state
SlurmdSpoolDir=$CLUSTER/spool
SlurmctldPidFile=$CLUSTER/slurmctld.pid
SlurmdPidFile=$CLUSTER/slurmd.pid
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=8
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=16
PartitionName=main Nodes=node Default=YES
END
}

# For setup_file.
start_cluster() {
    local slurm=$BUILD/slurm/usr own=()
    [[ -x $slurm/bin/sbatch ]] || { echo "first: make $slurm/bin/sbatch" && false; }
    unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}"
    export CLUSTER=$BATS_FILE_TMPDIR SLURM_CONF=$BATS_FILE_TMPDIR/slurm.conf
    export PATH=$slurm/bin:$slurm/sbin:$PATH:/usr/sbin
    LD_LIBRARY_PATH=$(echo "$slurm"/lib/*/slurm-wlm)
    export LD_LIBRARY_PATH
    write_slurm_conf >"$SLURM_CONF"
    mkdir "$CLUSTER/state" "$CLUSTER/spool"
    ((EUID == 0)) || own=(--map-current-user --keep-caps)
    # Slurm's daemons must run under their own names. It resolves no address, not even 127.0.0.1, unless the host has another.
    # shellcheck disable=SC2016
    unshare "${own[@]}" --net --pid --mount-proc --kill-child bash -ec '
        ip link set lo up
        ip address add 127.0.0.2/8 dev lo
        touch "$CLUSTER/made"
        exec -a slurmctld slurmctld-wlm -D &
        exec -a slurmd slurmd-wlm -D -N node -d "$(command -v slurmstepd-wlm)" &
        wait' </dev/null &>"$CLUSTER/log" 3>&- &
    export CLUSTER_PROCESS=$!
    eventually test -e "$CLUSTER/made"
    eventually node_is_idle || { cat "$CLUSTER/log" && false; }
}

stop_cluster() {
    kill -KILL "$CLUSTER_PROCESS"
    wait "$CLUSTER_PROCESS" 2>/dev/null || true
}

# inside COMMAND...: runs it where the cluster can be reached.
inside() {
    local enter=(--net)
    ((EUID == 0)) || enter+=(--user --preserve-credentials)
    nsenter --target "$CLUSTER_PROCESS" "${enter[@]}" "$@"
}

node_is_idle() {
    [[ $(inside sinfo --noheader --format=%t) == idle ]]
}
