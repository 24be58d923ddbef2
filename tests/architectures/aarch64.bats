#!/usr/bin/env bats
load ../support/test
load ../context/planted
load machines

export GUEST=aarch64

@test "the counter is unbroken" { counts_without_a_break --repeatable; }
@test "without a halt it is not" { fails_without_a_halt --repeatable; }
@test "an array misses as predicted, at the addresses of pagemap" { misses_on_every_line_at_the_pagemaps_addresses --repeatable; }
@test "a repeatable sample has one digest for each seed" { gives_one_digest_twice; }
# bats test_tags=slow
@test "a planted loop is named in a machine" { names_the_planted_loop --repeatable; }
@test "and in one program" { names_the_planted_loop --source user; }
@test "a region of linked, atomic and zeroing instructions has their accesses" { shows_special_instructions 10000 --repeatable -- ./special zero; }
@test "in one program too" { shows_special_instructions 0 --source user -- ./special; }
@test "a dynamic program needs a root, and is named from it" { runs_with_a_root --repeatable; }
@test "under qemu-user too" { runs_with_a_root --source user; }
@test "traps count the misses of the trace's fetches" { traps_as_sim_counts; }
