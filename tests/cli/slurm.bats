#!/usr/bin/env bats
# Against real slurmctld and slurmd. The cluster's arrays have at most 8 indexes.
load ../support/test
load ../support/cluster

CACHES=(--size '16K,64K' --line 32 --ways '1,4')

setup_file() {
    start_cluster
}

teardown_file() {
    stop_cluster
}

setup() {
    cd "$BATS_TEST_TMPDIR" || return
    exec </dev/null
    random_din 20000 >a.din
    tail -n 9000 a.din >b.din
}

teardown() {
    inside scancel --me
}

slurm() {
    inside fermata slurm "${CACHES[@]}" "$@"
}

# is_result RESULT TRACE [OPTION...]
is_result() {
    fermata sim "${CACHES[@]}" --json "${@:3}" -- "$2" >expected
    cmp expected "$1"
}

# The tasks and jobs in the queue, as JOB_INDEX or JOB.
queue() {
    inside squeue --noheader --array --sort=i --format=%i "$@"
}

queue_holds() {
    (($(queue | wc -l) == $1))
}

release() {
    inside scontrol release "$(IFS=, && echo "$*")"
}

release_all() {
    # shellcheck disable=SC2046
    release $(queue)
}

# mock NAME SCRIPT: a command that comes before Slurm's with PATH=mocks:$PATH.
mock() {
    mkdir -p mocks
    printf '#!/bin/bash\n%s\n' "$2" >"mocks/$1"
    chmod +x "mocks/$1"
}

@test "results equal those of sim, across arrays and for every sort of trace" {
    gzip b.din
    fermata filter a.din -o sample.ftr --bits 8:7
    mkdir capture work
    fermata convert a.din -o capture/0.ftr
    options=(--kinds data --confidence 90% --policy 'lru,random' --seed 5)
    cd work
    run -0 slurm ../a.din ../b.din.gz ../sample.ftr ../capture/ -o ../out --shards 3 --wait \
        "${options[@]}"
    says "0 done, 0 in the queue, 12 submitted"
    cd "$BATS_TEST_TMPDIR"
    for trace in a.din b.din.gz sample.ftr capture; do
        is_result "out/${trace%%.*}.json" $trace "${options[@]}"
    done
    run -0 slurm a.din capture -o out --shards 3 "${options[@]}"
    says "all is done"
    rm out/a.json
    run -0 slurm a.din capture -o out --shards 3 --wait "${options[@]}"
    says "6 done, 0 in the queue, 0 submitted"
    is_result out/a.json a.din "${options[@]}"
    logs=(out/logs/part-*)
    ((${#logs[@]} == 12))
}

@test "shards that read only their colours give the result of the whole" {
    bus_lines 200000 | tee bus.csv | fermata convert - -o bus.ftr
    CACHES=(--size '1M,4M' --line '32,64' --ways '1,4')
    run -0 slurm bus.ftr -o out --shards 4 --wait
    is_result out/bus.json bus.csv
}

@test "another cluster is refused however it is named, and so are more jobs than the queue holds" {
    run -2 slurm a.din -o out --shards 2 --sbatch --cluster=other
    says "leave out '--cluster=other'"
    SBATCH_CLUSTERS=other run -2 slurm a.din -o out --shards 2
    says 'unset SBATCH_CLUSTERS'
    mock scontrol "$(command -v scontrol) \"\$@\" | sed 's/^MaxJobCount.*/MaxJobCount = 20/'"
    PATH=$PWD/mocks:$PATH run -1 slurm a.din -o out --shards 32
    says "these are 33 jobs with the merge, and this cluster's MaxJobCount is 20"
    queue_holds 0
}

@test "a killed task spoils only its trace, and a second run submits only that part" {
    slurm a.din b.din -o out --shards 3 --sbatch --hold
    mapfile -t jobs < <(queue)
    # A pipe in the trace's place holds one task in the middle of its work.
    mv a.din kept
    mkfifo a.din
    release "${jobs[1]}"
    exec 4>a.din
    mv kept a.din
    release "${jobs[0]}" "${jobs[@]:2}"
    eventually queue_holds 2
    run -0 slurm a.din b.din -o out --shards 3
    says "5 done, 1 in the queue, 0 submitted"
    inside scancel --signal=KILL --full "${jobs[1]}"
    eventually queue_holds 0
    exec 4>&-
    is_result out/b.json b.din
    [[ ! -e out/a.json && ! -e out/a.parts/1.json ]]
    grep -q '^a: missing 1/3;' out/logs/merge-*.log
    rm out/logs/*
    run -0 slurm a.din b.din -o out --shards 3 --wait
    says "5 done, 0 in the queue, 1 submitted"
    is_result out/a.json a.din
    [[ $(cat out/logs/part-*) == "a: shard 1/3" ]]
    [[ $(cd out/a.parts && echo *) == "0.json 1.json 2.json" ]]
}

@test "what is in the queue is not doubled, and a new merge waits for old tasks too" {
    slurm a.din b.din -o out --shards 5 --sbatch --hold 3>&- &
    slurm a.din b.din -o out --shards 5 --sbatch --hold
    wait $!
    queue_holds 11
    SQUEUE_STATES=running run -0 slurm b.din -o "$PWD/out/" --shards 5
    says "0 done, 5 in the queue, 0 submitted"
    says "merge: in the queue"
    mapfile -t jobs < <(queue)
    inside scancel "${jobs[1]}" "${jobs[3]}" "${jobs[4]}" "${jobs[9]}" "${jobs[10]}"
    cp b.din c.din
    run -0 slurm c.din b.din a.din -o out --shards 5
    says "0 done, 6 in the queue, 9 submitted"
    eventually queue_holds 7
    release_all
    eventually queue_holds 0
    for name in a b c; do
        is_result out/$name.json $name.din
    done
}

@test "other options, other shards or another trace are refused, and nothing is lost" {
    slurm a.din -o out --shards 2 --wait
    rm out/a.json out/a.parts/1.json
    echo mine >out/b.json
    cp -r out before
    run -1 slurm a.din -o out --shards 3
    says "was begun with '--shards=2 --size=16K,64K"
    run -1 slurm a.din -o out --shards 2 --kinds data
    says "give the same options"
    run -1 slurm b.din -o out --shards 2
    says "b.json or b.parts is there from something else"
    cp -p a.din a.txt
    run -1 slurm a.txt -o out --shards 2
    says "would both end as a.json"
    run -1 slurm a.din a.txt -o new --shards 2
    says "would both end as a.json"
    sed -i '1s/^./2/' a.din
    run -1 slurm a.din -o out --shards 2
    says "the trace has changed"
    diff -r before out
    queue_holds 0
    rm -r out/a.parts
    run -0 slurm a.din -o out --shards 2 --sbatch --hold
    rm -r out
    run -1 slurm a.din -o out --shards 3
    says "its jobs are still in the queue"
}

@test "names stay text, in the script and in the logs' pattern" {
    # shellcheck disable=SC2016
    names=('-n a  *' "it's \"\$(touch run)\" \`touch run\`" $'x\r\n#SBATCH --hold\nEND\n' '%j\n%s'
        $'\xff\xc3\xa9')
    for i in "${!names[@]}"; do
        tail -n $((1000 + i)) a.din >"./${names[i]}.din"
    done
    # shellcheck disable=SC2016
    folders=($'-%j %% \'$(touch run)\n' '%a\b\\c')
    slurm -o "${folders[0]}" --shards 1 -- "${names[@]/%/.din}"
    slurm -o "${folders[1]}" --shards 1 -- "${names[@]/%/.din}"
    eventually queue_holds 0
    for folder in "${folders[@]}"; do
        for name in "${names[@]}"; do
            is_result "./$folder/$name.json" "$name.din"
        done
        (($(cat "./$folder"/logs/* | grep -acE ': (shard 0/1|merged)$') == 10))
    done
    [[ -z $(find . -name run) ]]
    run -0 slurm -o "${folders[0]}" --shards 1 -- "${names[@]/%/.din}"
    says "all is done"
}

@test "a task has the threads that it has CPUs for, and sbatch gets the user's options" {
    slurm a.din -o out --shards 1 --threads 3 --sbatch "--hold --comment='two words' -t 7"
    [[ $(queue --format='%c %l %k') == $'3 7:00 two words\n1 7:00 two words' ]]
    inside scancel --me
    echo 'set -x' >trace.bash
    BASH_ENV=$PWD/trace.bash slurm a.din -o out --shards 1 --threads 2 --wait
    grep -q 'fermata sim .* --threads 2 ' out/logs/part-*
}

@test "waiting fails if a trace has no result, and the log says why" {
    echo 'not a record' >>a.din
    run -1 slurm a.din b.din -o out --shards 1 --wait
    says "no result for 1 trace, such as a;"
    grep -q 'a.din.*20,\?001' out/logs/part-*_0.log
    [[ -z $(ls out/a.parts) ]]
    is_result out/b.json b.din
}

@test "a dry run shows the jobs, and makes nothing" {
    run -0 slurm a.din b.din -o out --shards 5 --dry-run
    [[ $(grep -oE -e '--(array|dependency)=\S*' <<<"$output" | xargs) == \
        "--array=0-7 --array=0-1 --dependency=afterany:ARRAY:ARRAY" ]]
    says "10 to submit"
    [[ ! -e out ]]
    queue_holds 0
}

@test "a missing or failing sbatch is named, and a second run goes on from there" {
    run -1 inside env PATH="$BUILD" fermata slurm a.din -o out --shards 2
    says "cannot run squeue: No such file or directory; Slurm's sbatch"
    run -1 slurm a.din -o out --shards 2 --sbatch '-p nowhere'
    says "invalid partition"
    says "sbatch failed"
    mock sbatch 'echo welcome'
    PATH=mocks:$PATH run -1 slurm a.din -o out --shards 2
    says "sbatch answered 'welcome'"
    mock sbatch "mkdir once && exec $(command -v sbatch) \"\$@\""
    PATH=mocks:$PATH run -1 slurm a.din -o out --shards 9 --sbatch --hold
    says "8 parts submitted, but no merge"
    run -0 slurm a.din -o out --shards 9 --sbatch --hold
    says "8 in the queue, 1 submitted"
    queue_holds 10
}

@test "what no task could do is refused before anything is made" {
    fermata filter a.din -o time.ftr --time 1/4 --interval 1K
    mkfifo pipe
    while IFS='|' read -r expected words complaint; do
        # shellcheck disable=SC2086
        run "-$expected" inside fermata slurm -o out $words
        says "$complaint"
    done <<'END'
2|a.din|--shards N is missing
2|a.din --shards 4097|from 1 to 4K
2|a.din --shards 2 --size 100|a 100 1-way cache
2|a.din --shards 2 --policy lru,drrip|drrip makes sets interact
2|a.din --shards 2 --from pixie|no format 'pixie'
2|a.din --shards 2 --dry-run --wait|choose one
2|a.din - --shards 2|cannot read standard input
2|pipe --shards 2|or a pipe
2|a.din --shards 2 --sbatch -c4|use --threads
2|a.din --shards 2 --sbatch --job-name=x|finds the jobs by their names
2|a.din --shards 2 --sbatch $(true)|cannot split
1|a.din absent.din --shards 2|absent.din: No such file
1|time.ftr --shards 2|a time sample cannot be split
END
    [[ ! -e out ]]
}
