#!/bin/bash
# Writes a manual page for the program and for each of its commands, from their --help, and one for
# the library, from its header. Usage: manual.sh PROGRAM HEADER FOLDER
set -euo pipefail

escape() {
    sed 's/\\/\\e/g; s/-/\\-/g'
}

# page NAME: turns the help on standard input into roff.
page() {
    escape | awk -v name="${1/-/\\\\-}" -v version="$version" '
        function section(title) { print ".SH \"" title "\"" }
        NR == 1 { sub(/^Usage: /, ""); synopsis = $0; next }
        /^[A-Z].*\.$/ && !named {
            printf ".TH %s 1 \"\" \"%s\"\n.SH NAME\n%s \\- %s\n", toupper(name), version, name, $0
            section("SYNOPSIS"); print ".nf\n" synopsis "\n.fi"
            section(name == "fermata" ? "COMMANDS" : "OPTIONS"); named = 1; next
        }
        !named { if (NF) synopsis = synopsis "\n" $0; next }
        /^Example:/ { section("EXAMPLE"); getline; print ".nf\n" substr($0, 3) "\n.fi"; next }
        /^  [^ ]/ { split(substr($0, 3), parts, /  +/); print ".TP\n\\fB" parts[1] "\\fR"; if (parts[2]) print "\\&" parts[2]; next }
        /^   / { sub(/^ +/, ""); print "\\&" $0; next }
        NF { print ".PP\n\\&" $0 }
        END { section("SEE ALSO"); print "The manual in share/doc/fermata" (name == "fermata" ? "" : ", and fermata(1)") }'
}

version=$("$1" --version)
mkdir -p "$3/man1" "$3/man3"
"$1" --help | page fermata >"$3/man1/fermata.1"
for command in $("$1" --help | awk '/^  [a-z]/ { print $1 }'); do
    "$1" "$command" --help | page "fermata-$command" >"$3/man1/fermata-$command.1"
done

cat >"$3/man3/fermata.3" <<END
.TH FERMATA 3 "" "$version"
.SH NAME
fermata \- read and write memory traces, and simulate caches
.SH SYNOPSIS
.nf
#include <fermata/fermata.h>
cc program.c \$(pkg\-config \-\-cflags \-\-libs fermata)
.fi
.SH DESCRIPTION
.nf
$(sed '/^#/d; /^extern/d; /^}$/d; s/^FM_PUBLIC //; s/ See fermata(3).//' "$2" | cat -s | escape)
.fi
.SH "SEE ALSO"
docs/guide/library.md in share/doc/fermata, and fermata(1)
END
