# shellcheck shell=bash
# What the scripts of this folder share. Source it: it changes to the top of the project.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

BUILD_PACKAGES=(gcc libc6-dev meson ninja-build pkg-config libdw-dev libjansson-dev libseccomp-dev
	libsystemd-dev libncurses-dev liburcu-dev libxml2-dev)
# shellcheck disable=SC2034 # the scripts use it
TEST_PACKAGES=(check libgpiod-dev libjemalloc-dev liblua5.4-dev libsqlite3-dev libzmq3-dev)

# Installs those of the named Debian packages that are missing.
need_packages() {
	local missing=() package as_root=()

	if ! command -v apt-get >/dev/null; then
		echo "This is not Debian, so see to these packages yourself: $*" >&2
		return
	fi
	for package in "$@"; do
		dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
			missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	[ "$(id -u)" = 0 ] || as_root=(sudo)
	echo "Installing ${missing[*]}" >&2
	"${as_root[@]}" apt-get update -qq >&2 || echo "Going on with the package lists as they are" >&2
	"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
		apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Unpacks a package into build-tools/, for one whose installation would start a server.
unpack_package() {
	local folder=build-tools/$1

	[ ! -d "$folder/usr" ] && command -v apt-get >/dev/null || return 0
	mkdir -p "$folder"
	(cd "$folder" && quietly apt-get download "$1" && dpkg-deb -x ./*.deb . && rm ./*.deb)
}

debian_release() {
	sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# Runs a command, and shows its output only if it fails.
quietly() {
	local output

	output=$("$@" 2>&1) || {
		echo "$output" >&2
		return 1
	}
}

# Runs a command on the first CPU, and only while nothing else wants that.
in_idle_time() {
	local first

	first=$(sed -n 's/^Cpus_allowed_list:\s*\([0-9]*\).*/\1/p' /proc/self/status)
	taskset -c "$first" chrt --idle 0 "$@"
}

# configure FOLDER [MESON OPTION...]
configure() {
	local folder=$1

	shift
	need_packages "${BUILD_PACKAGES[@]}"
	if [ -f "$folder/build.ninja" ]; then
		quietly meson setup --reconfigure "$folder" "$@"
	else
		quietly meson setup "$folder" "$@"
	fi
}

# build FOLDER [TARGET...]
build() {
	echo "Building in $1" >&2
	quietly ninja -C "$@"
}
