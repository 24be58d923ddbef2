# An apt with package lists of its own. It needs no root, and the system's state stays as it is.

# Prints the address of the Debian mirror that this system uses, or nothing on another system.
debian_mirror() {
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 2>/dev/null | sed -n 1p
}

# private_apt_start FOLDER [OPTION...]: fetches the lists, and leaves apt's options in $PRIVATE_APT.
private_apt_start() {
    mkdir -p "$1"/{lists,archives}/partial
    touch "$1/status"
    PRIVATE_APT=(-qq -o Debug::NoLocking=true -o "Dir::State=$1" -o "Dir::State::status=$1/status"
        -o "Dir::Cache=$1" -o "APT::Sandbox::User=$(id -un)" "${@:2}")
    apt-get "${PRIVATE_APT[@]}" update
}

# private_apt_start_on FOLDER SUITE [OPTION...]: the same, for one suite of the system's mirror.
private_apt_start_on() {
    mkdir -p "$1"
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(debian_mirror) $2 main" >"$1/sources.list"
    private_apt_start "$1" -o "Dir::Etc::SourceList=$1/sources.list" -o Dir::Etc::SourceParts=- "${@:3}"
}
