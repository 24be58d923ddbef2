#!/usr/bin/env bats
load ../support/test

python() {
    [[ ! $SANITIZED ]] || skip "Python cannot load a sanitized library"
    PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=$ROOT/python LD_LIBRARY_PATH=$BUILD /usr/bin/python3 -W error "$@"
}

@test "batches are views of the trace's records, which outlive their reader and equal --to npy" {
    random_din 600000 >a.din
    fermata convert a.din -o a.ftr
    fermata convert a.ftr -o a.npy
    python - <<'END'
import gc, fermata, numpy as np
expected = [int(line.split()[1], 16) for line in open("a.din")]
done = 0
for batch in fermata.read("a.ftr"):
    assert not batch.addresses.flags.owndata and not batch.addresses.flags.writeable and batch.cpus is None
    assert batch.addresses.tolist() == expected[done:done + len(batch)]
    done += len(batch)
assert done == len(expected) > len(batch)
first = next(fermata.read("a.ftr")).addresses
gc.collect()
assert first[:9].tolist() == expected[:9]
whole, saved = fermata.load("a.ftr"), np.load("a.npy")
assert saved["address"].tolist() == expected and (saved["kind"] == whole.kinds).all()
assert (whole.kinds == fermata.Kind.WRITE).sum() == sum(line[0] == "1" for line in open("a.din"))
END
    run -1 fermata convert a.ftr -o a.npy.gz
    says 'it needs a plain file'
}

@test "arrays, batches and paths simulate as the reference model does" {
    random_din 50000 >a.din
    fermata convert a.din -o a.d4bin 2>/dev/null
    python - "$("$BUILD/tests/reference/simulate" 65536 64 4 fifo <a.d4bin)" <<'END'
import sys, fermata, numpy as np
trace = fermata.load("a.din")
for results in (fermata.simulate("a.din", "64K:64:4", policy="fifo"),
                fermata.simulate(trace, (65536, 64, 4), policy="fifo"),
                fermata.simulate(trace.addresses.astype(np.int32), [(65536, 64, 4)], kinds=list(trace.kinds), policy="fifo")):
    found = results[0]
    assert f"{found.references} {found.misses} {found.writebacks} {found.dirty_at_end}" == sys.argv[1]
assert fermata.simulate([1, 2**63 + 1, 2**63 + 65], "1K:64:full")[0].misses == 3
END
}

@test "context is read if asked for, and wrong input raises an error that names it" {
    fermata capture --source user --context -o a.ftr -- /bin/true
    fermata filter a.ftr --sample 1/2 -o sample.ftr
    python - "$(fermata sim a.ftr --size 16K --line 64 --ways 8 --policy ship --json | jq '.results[0].misses')" <<'END'
import sys, unittest, fermata
trace = fermata.load("a.ftr", context=True)
fetches = trace.kinds == fermata.Kind.FETCH
assert (trace.pcs[fetches] == trace.addresses[fetches]).all() and len(set(trace.threads)) == 1
assert fermata.load("a.ftr").pcs is None
assert fermata.simulate("a.ftr", "16K:64:8", policy="ship")[0].misses == int(sys.argv[1])
raises = unittest.TestCase().assertRaisesRegex
raises(fermata.Error, "missing.ftr", fermata.read, "missing.ftr")
raises(fermata.Error, "impossible", fermata.simulate, [0], "100:64:8")
raises(ValueError, "from 0 to", fermata.simulate, [-1], "1K:64:1")
raises(TypeError, "integers", fermata.simulate, [0.5], "1K:64:1")
raises(ValueError, "2 addresses, but 1 kinds", fermata.simulate, [0, 1], "1K:64:1", kinds=[1])
raises(fermata.TraceWarning, "sample", fermata.load, "sample.ftr")
END
}

@test "the manual's example runs" {
    printf '0 0\n1 fff\n0 1000\n' | fermata convert - --from din -o run.ftr
    example python docs/guide/python.md >example.py
    run -0 python example.py
    says '2 pages'
    says 'Cache(size=131072, line=64, ways=8) 1024'
}
