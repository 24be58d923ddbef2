# shellcheck shell=bash
# Builds the programs of planted/, whose misses are known from their source.

# plant NAME OUTPUT [CC_OPTION...]
plant() {
    cp "$ROOT/tests/context/planted/$1.c" .
    cc -O1 -g -D_GNU_SOURCE -pthread -I"$ROOT/include" "$1.c" -o "$2" "${@:3}"
}

# line_of FILE MARK: the place of that comment, as `profile` names it.
line_of() {
    echo "$1:$(grep -n "/\* $2 \*/" "$ROOT/tests/context/planted/$1" | cut -d: -f1)"
}

# Definitions for jq: a row by its name, and whether a count is within a share of another.
ROWS='def row(name): first(.rows[] | select(.name == name)) // {misses: 0, references: 0};
    def near(count; share): (. - count | fabs) <= share * count;'

# profile_holds FILTER TRACE OPTION...
profile_holds() {
    holds "$ROWS $1" fermata profile "${@:2}"
}
