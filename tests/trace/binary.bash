# For the tests of binary formats.

# pack WIDTH:VALUE...: little-endian fields.
pack() {
    local field byte text=
    for field; do
        for ((byte = 0; byte < ${field%:*}; byte++)); do
            printf -v text '%s\\x%02x' "$text" $((${field#*:} >> 8 * byte & 255))
        done
    done
    printf %b "$text"
}

# entries TYPE,SIZE,VALUE...: of a drmemtrace.
entries() {
    local entry type size value
    for entry; do
        IFS=, read -r type size value <<<"$entry"
        pack "2:$type" "2:$size" "8:$value"
    done
}

# A trace's rows as csv, on one line.
records() {
    fermata convert "$@" -o - --to csv 2>/dev/null | tail -n +2 | xargs
}

# doubled TIMES FILE
doubled() {
    local i
    for ((i = 0; i < $1; i++)); do
        cat "$2" "$2" >twice && mv twice "$2"
    done
}
