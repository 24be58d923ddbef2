# shellcheck shell=bash
# Completes commands, options and their choices from the program's own --help, and otherwise files.

_fermata() {
    local word=${COMP_WORDS[COMP_CWORD]} choices
    if ((COMP_CWORD == 1)); then
        choices=$("${COMP_WORDS[0]}" --help | awk '/^  [a-z]/ { print $1 }')
    elif [[ $word == -* ]]; then
        choices=$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -En 's/^  (-., )?(--[a-z0-9-]+).*/\2/p')
    else
        choices=$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" --help 2>/dev/null |
            awk -v option="${COMP_WORDS[COMP_CWORD - 1]}" '$1 == option && $2 ~ /^[a-z0-9|-]+\|[a-z0-9-]+$/ { print $2 }')
    fi
    mapfile -t COMPREPLY < <(compgen -W "${choices//|/ }" -- "$word")
}

complete -o default -F _fermata fermata
