# shellcheck disable=SC2034  # the scripts that load this use its variables
# What Debian has for each of the guests' architectures.

# look_up_architecture NAME: sets the variables below. `suite` is this system's, if that has the
# architecture's kernel, and else the oldest that has.
look_up_architecture() {
    local own_suite
    own_suite=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
    suite=$own_suite
    case $1 in
    x86_64) debian=amd64 qemu_package=qemu-system-x86 firmware_package=seabios ;;
    aarch64) debian=arm64 qemu_package=qemu-system-arm firmware_package=qemu-system-data ;;
    riscv64) debian=riscv64 qemu_package=qemu-system-riscv firmware_package=opensbi suite=${suite/bookworm/trixie} ;;
    *) echo "'$1' is not x86_64, aarch64 or riscv64." >&2 && return 1 ;;
    esac
    is_own_suite=$([[ $suite != "$own_suite" ]] || echo yes)
}
