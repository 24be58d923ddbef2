#!/bin/bash
# Does as a new user would, on two minimal Debian systems that debootstrap makes under BUILD:
# on one, the README's commands and both ways of installing; on the other, the packages alone.
# It tries the last commit, and needs root. Usage: run.sh BUILD RELEASE, with a name such as trixie
set -euo pipefail

repository=$(realpath "$(dirname "$0")/../..")
release=$2
folder=$(realpath "$1")/fresh-$release
# shellcheck source=../../scripts/private-apt.bash
source "$repository/scripts/private-apt.bash"

# inside SYSTEM USER SCRIPT. Its mounts and its processes end with it.
inside() {
    printf '\n== %s@%s: %s\n' "$2" "$1" "$3"
    # shellcheck disable=SC2016
    unshare --mount --pid --fork sh -ec 'mount --bind "$0" "$0"; cd "$0"
        mount -t proc proc proc; mount --rbind /sys sys; mount --rbind /dev dev
        pivot_root . mnt; umount -l /mnt
        exec env -i /sbin/runuser -l "$1" -c "set -e; $2"' "$folder/$1" "$2" "$3" </dev/null
}

rm -rf "$folder" && mkdir -p "$folder"
# Every release has the same script, and debootstrap may be too old to know this one's name.
debootstrap --variant=minbase "$release" "$folder/source" "$(debian_mirror)" \
    /usr/share/debootstrap/scripts/sid >"$folder/debootstrap.log"
# The systems reach the mirror as the host does.
apt-config dump Acquire::{http,https,Check-Valid-Until,Check-Date} >"$folder/source/etc/apt/apt.conf.d/90host"
cp /etc/hosts "$folder/source/etc"
printf '#!/bin/sh\nexit 101\n' | install /dev/stdin "$folder/source/usr/sbin/policy-rc.d"
inside source root 'useradd -m -s /bin/bash user; apt-get update -qq'
cp -a "$folder/source" "$folder/packages"

INSTALL='DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends >/dev/null'
# The packages use the system's QEMU, which may not do everything.
TRY='fermata doctor || true; fermata capture --sample 1/16 -o run.ftr -- ls -l /usr/lib >/dev/null
fermata verify run.ftr; fermata sim run.ftr'
awk '/^```c/ { inside = !done; next } /^```/ { done = 1; inside = 0 } inside' \
    "$repository/docs/guide/library.md" | tee "$folder"/{source,packages}/tmp/count.c >/dev/null
# shellcheck disable=SC2016
LINK='cc /tmp/count.c $(pkg-config --cflags --libs fermata) -o count; ./count run.ftr'

inside source root "$INSTALL git make sudo; echo 'user ALL=NOPASSWD: ALL' >/etc/sudoers.d/user"
git -C "$repository" bundle create --quiet "$folder/source/tmp/fermata.bundle" HEAD
inside source user 'git clone -q /tmp/fermata.bundle fermata; cd fermata; time make demo'
inside source user 'cd fermata; sudo make -s install; make deb >/tmp/deb.log; cp build/deb/*.deb /tmp'
cp "$folder"/source/tmp/*.deb "$folder/packages/tmp"

inside packages root "$INSTALL /tmp/fermata_*.deb"
inside packages user "$TRY"
inside packages root "$INSTALL /tmp/libfermata1_*.deb /tmp/libfermata-dev_*.deb gcc libc6-dev pkgconf"
inside packages user "$LINK"
inside packages root "$INSTALL linux-headers-amd64 /tmp/fermata-halt-dkms_*.deb
ls /lib/modules/*/updates/dkms/fermata_halt.ko*"

inside source user 'cd fermata; time make test; make test-slow'
inside source user "rm -rf fermata; fermata doctor; $TRY; $LINK"
rm -rf "$folder"
echo "Both systems of $release work."
