#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted code is for an inner shell
# What the scripts do on hosts that are made of stand-ins. scripts/try-hosts.sh tries real ones.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=selftests/lib/tap.sh
. "$TOP/selftests/lib/tap.sh"

# tool NAME [CODE]: a program that notes each call in the file "calls".
tool()
{
	rm -f "bin/$1"
	printf '%s\n' '#!/bin/bash' "echo $1 \"\$*\" >>$PWD/calls" "${2:-}" | install /dev/stdin "bin/$1"
}

# host ID-CODENAME TOOL...: x86-64, with a compiler, namespaces, and an ordinary user without sudo.
host()
{
	local name

	mkdir -p bin scripts
	printf '%s\n' "ID=${1%-*}" "VERSION_CODENAME=${1#*-}" >os-release
	cp "$TOP/scripts/usable-path.sh" scripts
	for name in lib setup root; do
		sed "s|/etc/os-release|$PWD/os-release|; s/EUID == 0/0/" "$TOP/scripts/$name.sh" >scripts/$name.sh
	done
	for name in bash sh env cat dirname realpath sort mkdir rm tail cut flock grep paste id tr true \
		    install touch; do
		ln -sf "$(type -P $name)" bin
	done
	for name in make unshare "${@:2}"; do
		tool "$name"
	done
	tool uname 'set -- Linux x86_64 "$1"; [[ $3 == -m ]] && echo $2 || echo $1 $2'
	tool dpkg 'echo amd64'
	tool gcc 'echo 14'
	printf '%s\n' '. scripts/lib.sh' '. scripts/setup.sh' 'needs "$@"' 'echo here' >script
	: >calls
}

with_sudo()
{
	tool sudo '[[ $1 != --preserve-env=* ]] || shift; exec "$@"'
}

# asks STATUS ARGUMENT...: run a script that needs those.
asks()
{
	exits "$1" env "PATH=$PWD/bin" "TAS_CACHE=$PWD/cache" TAS_ROOT= bash script "${@:2}"
}

installed_nothing()
{
	same '' "$(grep -E '^(apt-get|dnf|debootstrap|fakeroot) ' calls)"
}

test_debian_installs_what_it_lacks()
{
	host debian-trixie apt-get cpio xz
	with_sudo
	asks 0 debian guest
	same here "$(cat out)"
	grep -x 'apt-get install -y --no-install-recommends pahole qemu-system-x86' calls
}

test_boot_sh_installs_what_another_suites_kernel_needs()
{
	host debian-bookworm apt-get
	with_sudo
	install -D "$TOP/selftests/vm/boot.sh" selftests/vm/boot.sh
	# It goes no further than that, on this host.
	exits 127 env "PATH=$PWD/bin" "TAS_CACHE=$PWD/cache" IS_SET_UP= bash selftests/vm/boot.sh 6.12 true
	grep '^apt-get install .* bubblewrap ' calls
}

test_tools_on_path_serve_without_root()
{
	host debian-bookworm apt-get qemu-system-x86_64 cpio xz pahole
	asks 0 debian guest
	same here "$(cat out)"
	installed_nothing
}

test_without_root_the_advice_installs_what_is_missing()
{
	host debian-bookworm apt-get qemu-system-x86_64 xz pahole
	tool sudo 'exit 1'
	asks 1 debian guest
	installed_nothing
	PATH=$PWD/bin sh -c "$(tail -n 1 err)"
	grep -x 'apt-get install -y --no-install-recommends cpio' calls
}

test_without_root_debian_can_use_the_root()
{
	host debian-bookworm apt-get bwrap debootstrap fakeroot
	asks 0 debian guest
	grep "^bwrap .* -- bash $PWD/script debian guest$" calls
}

test_other_systems_install_only_what_makes_the_root()
{
	local system

	for system in ubuntu-noble:apt-get debian-forky:apt-get fedora-:dnf arch-:pacman; do
		rm -rf bin cache
		host "${system%:*}" "${system#*:}"
		with_sudo
		tool "${system#*:}" "for name in bwrap fakeroot; do $(command -v cp) $PWD/bin/{make,\$name}; done"
		asks 0 debian guest kernel
		grep -x "${system#*:} .* bubblewrap debootstrap fakeroot" calls
		grep " -- bash $PWD/script debian guest kernel$" calls
		same '' "$(cat out; grep qemu calls)"
	done
}

test_sudo_makes_the_namespace_that_a_user_may_not()
{
	host ubuntu-noble apt-get debootstrap fakeroot
	tool sudo '[[ $1 != --preserve-env=* ]] || shift; AS_ROOT=1 exec "$@"'
	tool unshare '[[ ${AS_ROOT:-} ]]'
	tool bwrap '[[ ${AS_ROOT:-} ]]'
	asks 0 debian guest
	grep "^sudo .* setpriv --reuid=$EUID .* -- bash $PWD/script debian guest$" calls
}

test_a_host_that_cannot_be_served_is_told_before_anything_is_installed()
{
	host fedora- dnf
	with_sudo
	tool unshare 'exit 1'
	TAS_TARGET=demo asks 1 debian guest
	grep 'docker run .* make demo$' err
	installed_nothing

	host debian-trixie apt-get
	tool uname 'echo Linux aarch64'
	asks 1 debian guest
	grep 'needs Linux on x86-64, not Linux aarch64' err
	installed_nothing
	asks 0 any
}

test_the_users_own_kernel_needs_no_package_manager()
{
	host fedora- flex bison bc perl python3 xz
	asks 0 own kernel
	same here "$(cat out)"
	rm bin/flex
	asks 1 own kernel
	grep 'install what Debian calls flex,' err
}

test_another_compiler_builds_everything_again()
{
	host debian-trixie
	asks 0 any
	mkdir build/model
	asks 0 any
	[[ -e build/model ]]
	tool gcc 'echo 15'
	asks 0 any
	[[ ! -e build/model ]]
}

test_no_setting_of_the_users_reaches_a_script()
{
	printf '%s\n' ". $TOP/scripts/lib.sh" 'env | grep -v "^\(SHLVL\|_\)=" | sort; umask; set +o' \
		'type -p sort; type -t ls || :' >script
	env -i HOME=/home/me "PATH=$PWD:/bin" bash script >plain
	ln -s /bin/false sort
	(
		umask 077
		env -i HOME=/home/me "PATH=$PWD:/bin" LANG=de_DE.UTF-8 CDPATH=/ ARCH=arm64 SHELLOPTS=noglob \
			POSIXLY_CORRECT=1 'BASH_FUNC_ls%%=() { :; }' bash script
	) | diff plain -
	grep -x TAS_CACHE=/home/me/.cache/tas plain
	grep -x /usr/bin/sort plain
}

set +e
run_cases
