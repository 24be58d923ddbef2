#!/usr/bin/env bats
load ../support/test

@test "every command has help with an example" {
    for command in $(fermata --help | awk '/^  [a-z]/ { print $1 }'); do
        run -0 fermata "$command" --help
        says "Example:"
    done
    [[ $command ]]
    cmp <(fermata help sim) <(fermata sim --help)
}

@test "wrong usage exits with 2 and names what is wrong" {
    while IFS='|' read -r words complaint; do
        # shellcheck disable=SC2086
        run -2 fermata $words
        says "$complaint"
    done <<'END'
|Usage
simulate|no command 'simulate'. Did you mean 'sim'?
captrue|Did you mean 'capture'?
frobnicate|See 'fermata --help'
sim|an argument is missing
sim a b|'b' is one argument too many
sim a --sizes 1|no option '--sizes'
sim a --s 1|'--s' could be --size or
sim a --json=1|--json takes no value
sim a --sise 1|Did you mean --size?
version|Did you mean '--version'?
report a -o b.ftr|that is a trace's name
sim a --size|--size needs a value
sim a --size 1M --size 2M|--size is given twice
sim a --size 8Q|'8Q' is not a list of sizes
sim a --json --csv|choose one
sim a --kinds some|--kinds takes all
info a --from pixie|no format 'pixie'
convert a|-o FILE is missing
filter a -o b|say what to keep
filter a -o b --sample 16|'16' is not a fraction
filter a -o b --sample 1/4 --pattern 1|--pattern goes with --bits
filter a -o b --budget 10% --sample 1/4|choose one of --sample and --budget
filter a -o b --time 1/10 --pick 10|from 0 to 9
filter a -o b --time 1|at most every second
study a --sample 1/4,1|at most 1/2
report -o b|an argument is missing
capture -o b --counter --budget 10%|leave out what --counter
capture -o b|either --counter or -- COMMAND
capture -o b --counter -- true|either --counter or -- COMMAND
capture -o b --counter --cpus 0|from 1 to 255
capture -o b --counter --l2 3K:32:4|--l2: a 3K 4-way cache
capture -o b --counter --l2 1M:128:4 --sample 1/16|inside the 128-byte lines
capture -o b.din --counter|a capture is written as .ftr
capture -o b.ftr.zst --counter|a capture is written as .ftr
capture -o b --source eth|is not vm, usb
capture -o b --source usb --cpus 2|--cpus is for --source vm
capture -o b --source usb -- ls|only --source vm runs a command
capture -o b --source usb --halt stall --room 9|goes with --halt driver
capture -o b --source sim|say what runs the simulation
capture -o b --source pcap:a --sample 1/4|was settled
capture -o - --counter --rotate-size 1M|cannot be rotated
convert a -o b.vcd|does not write it
convert a -o b.din.zip|does not write archives
convert a -o b.TGZ|does not write archives
convert a -o b --clock clk|--clock goes with --address
ctl pause|not start, stop or status
END
    [[ ! -e b ]]
}

@test "CSV has the JSON keys as its columns" {
    echo '1 0' >a.din
    run -0 fermata sim a.din --size 1K --line 32 --ways 1 --csv
    [[ ${lines[0]} == size,line,ways,policy,references,misses,writebacks,dirty_at_end,miss_rate ]]
    [[ ${lines[1]} == 1024,32,1,lru,1,1,0,1,1.0 ]]
}

@test "results that cannot be written are a failure" {
    echo '1 0' >a.din
    run -1 bash -c 'fermata sim a.din >/dev/full'
    says "No space left"
    run -1 bash -c 'fermata --version >/dev/full'
}
