#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted commands are for the guest's shell
# try-install.sh WAY...: install as a user would, away from this machine.
# Each is a function try_WAY below. try-debian.sh has those that need a root of their own.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
chmod 755 "$scratch"

# It exports what its header declares and no more, has no writable data, and can be built against.
check_library()
{
	local lib=$1/opt/tas/lib flags name

	diff <(grep -oP '^\w.*[ *]\Ktas_\w+(?=\()' "$1/opt/tas/include/libtas.h" | sort) \
	     <(nm -Dj --defined-only "$lib/libtas.so" | sed -n 's/@@LIBTAS_.*//p' | grep -v LIBTAS | sort)
	for name in $(nm -Dj --defined-only "$lib/libtas.so" | sed -n 's/^\(tas_.*\)@@.*/\1/p'); do
		grep -qw "$name" "$1/opt/tas/share/man/man3/$name.3"
	done
	diff /dev/null <(nm "$lib/libtas.a" | grep ' [bBdDC] ')
	read -ra flags < <(PKG_CONFIG_SYSROOT_DIR=$1 PKG_CONFIG_PATH=$lib/pkgconfig \
			   pkg-config --cflags --libs libtas)
	"$TOP/scripts/example.sh" client.c "$TOP/README.md" |
		cc -x c -o "$scratch/client" - "${flags[@]}"
	readelf -d "$scratch/client" | grep 'NEEDED.*libtas\.so\.1]' >/dev/null
}

# check_client_module KDIR INSTALLED: the manual's module builds against that alone, and loads.
check_client_module()
{
	local dir=$scratch/module

	mkdir "$dir"
	"$TOP/scripts/example.sh" hello.c "$TOP/Documentation/kernel-api.rst" >"$dir/hello.c"
	"$TOP/scripts/example.sh" Kbuild "$TOP/Documentation/kernel-api.rst" >"$dir/Kbuild"
	quietly "$scratch/log" make -C "$1" "M=$dir" "TAS_API=$2/tas-api" modules
	cp "$2/extra/tas.ko" "$dir"
	"$TOP/selftests/vm/boot.sh" -c 1 -b "$dir" stock '
		rmmod tas
		insmod /bin/tas.ko
		insmod /bin/hello.ko
		dmesg | grep "I hold the bit"
		rmmod hello'
}

try_destdir()
{
	local kernel release make

	kernel=$("$TOP/selftests/vm/kernel.sh" stock)
	release=$(readlink "$kernel/image" | sed 's/.*vmlinuz-//')
	copy_project "$scratch/tas"
	make=(make -C "$scratch/tas" "-j$(nproc)" "DESTDIR=$scratch/root" PREFIX=/opt/tas)

	! "${make[@]}" KDIR=/nonexistent modules &>"$scratch/log" || die "built without headers"
	grep -q 'apt-get install linux-headers' "$scratch/log"

	quietly "$scratch/log" "${make[@]}" "KDIR=$kernel/build" install
	diff - <(cd "$scratch/root" && find . ! -type d ! -name 'tas_*.3' | LC_ALL=C sort) <<-END
		./lib/modules/$release/extra/tas.ko
		./lib/modules/$release/tas-api/Module.symvers
		./lib/modules/$release/tas-api/include/linux/tas.h
		./lib/modules/$release/tas-api/include/uapi/linux/tas.h
		./opt/tas/bin/tasctl
		./opt/tas/include/libtas.h
		./opt/tas/include/libtas.hpp
		./opt/tas/include/linux/tas.h
		./opt/tas/lib/libtas.a
		./opt/tas/lib/libtas.so
		./opt/tas/lib/libtas.so.1
		./opt/tas/lib/pkgconfig/libtas.pc
		./opt/tas/share/bash-completion/completions/tasctl
		./opt/tas/share/doc/tas/NEWS
		./opt/tas/share/doc/tas/ioctl.rst
		./opt/tas/share/man/man1/tasctl.1
		./opt/tas/share/man/man3/libtas.3
		./opt/tas/share/man/man4/tas.4
	END
	check_library "$scratch/root"
	check_client_module "$kernel/build" "$scratch/root/lib/modules/$release"
	quietly "$scratch/log" "${make[@]}" "KDIR=$kernel/build" uninstall
	diff /dev/null <(find "$scratch/root" ! -type d)
}

try_odd-path()
{
	local dir target

	for dir in "$scratch"/{'with space',with{:,\,,=,\#,\$,\',\(}sign}; do
		copy_project "$dir"
		for target in modules demo; do
			! make -C "$dir" $target &>"$scratch/log" || die "made $target in $dir"
			grep -q 'path with a space or a colon' "$scratch/log"
		done
	done
	! TAS_CACHE="$scratch/a cache" make -C "$TOP" demo &>"$scratch/log" || die "made demo"
	grep -q 'another directory in TAS_CACHE' "$scratch/log"
}

# A shell other than bash hands us the ~ as it is.
try_home()
{
	local copy=$scratch/tilde home="$scratch/my home" make

	copy_project "$copy"
	make=(env "HOME=$home" make -C "$copy" CFLAGS=-O0 LDCONFIG=:)
	quietly "$scratch/log" "${make[@]}" install-tools 'PREFIX=~/.local'
	[[ -x $home/.local/bin/tasctl && -e $home/.local/lib/libtas.so ]]
	grep -qxF "prefix=${home// /\\ }/.local" "$home/.local/lib/pkgconfig/libtas.pc"
	quietly "$scratch/log" "${make[@]}" uninstall 'PREFIX=~/.local'
	diff /dev/null <(find "$home" ! -type d)

	quietly "$scratch/log" "${make[@]}" install-tools 'PREFIX=~' 'LIBDIR=~/lib64'
	[[ -x $home/bin/tasctl && -e $home/lib64/libtas.so ]]
	quietly "$scratch/log" "${make[@]}" install-tools install-dkms 'DESTDIR=~/stage'
	[[ -x $home/stage/usr/local/bin/tasctl && -d $home/stage/usr/src ]]
	! "${make[@]}" modules 'KDIR=~/headers' &>"$scratch/log" || die "built without headers"
	grep -qF "headers in $home/headers" "$scratch/log"
	! "${make[@]}" demo 'IMAGE=~/image' &>"$scratch/log" || die "booted without an image"
	grep -qF "image '$home/image'" "$scratch/log"
	! "${make[@]}" kunit 'KSRC=~/linux' &>"$scratch/log" || die "built without the source"
	grep -qF "KSRC=$home/linux" "$scratch/log"
	diff /dev/null <(find "$copy" -name '~*')
}

# Debian's musl-gcc does not look for the kernel's headers.
try_musl()
{
	local copy=$scratch/musl

	copy_project "$copy"
	quietly "$scratch/log" make -C "$copy" tools CC=musl-gcc LDFLAGS=-static CFLAGS='-O2 -Werror' \
		"CPPFLAGS=-idirafter /usr/include -idirafter /usr/include/$(gcc -dumpmachine)"
	make -s -C "$TOP/selftests/vm" "-j$(nproc)" tests
	cp -r "$BUILD/bin-amd64" "$copy/bin"
	cp "$copy/tools/tasctl" "$copy/bin"
	"$TOP/selftests/vm/boot.sh" -b "$copy/bin" stock 'run-tests tasctl_jobs_test.sh flock_test'
}

# built_for MACHINE FILE...
built_for()
{
	[[ $(readelf -h "${@:2}" | sed -n 's/^ *Machine:.* //p' | sort -u) == "$1" ]]
}

# Each build follows one for the other architecture.
try_cross()
{
	local copy=$scratch/cross make

	copy_project "$copy"
	make=(quietly "$scratch/log" make -C "$copy" "-j$(nproc)" CFLAGS=-O0)
	"${make[@]}" tools
	CC=gcc "${make[@]}" tools CROSS_COMPILE=aarch64-linux-gnu-
	"${make[@]}" install-tools "DESTDIR=$copy/stage"
	built_for AArch64 "$copy"/stage/usr/local/{bin/tasctl,lib/libtas.{a,so}}
	"${make[@]}" tools
	built_for X86-64 "$copy"/tools/{tasctl,libtas/libtas.{a,so}}
	CROSS_COMPILE=aarch64-linux-gnu- "${make[@]}" tools LLVM=1
	built_for AArch64 "$copy"/tools/{tasctl,libtas/libtas.{a,so}}
}

# In a tree that has been built in, on another distribution, and with no package manager.
try_own-source()
{
	local copy=$scratch/own linux=$scratch/own-linux tool

	copy_project "$copy"
	sed -i 's|/etc/os-release|/dev/null|' "$copy/scripts/lib.sh"
	mkdir "$copy/bin"
	for tool in apt-get apt-cache dpkg dpkg-query debootstrap; do
		ln -s /bin/false "$copy/bin/$tool"
	done
	cp -r "$("$TOP/selftests/vm/fetch.sh" source)" "$linux"
	quietly "$scratch/log" make -C "$linux" "-j$(nproc)" tinyconfig init/main.o
	touch "$scratch/before"
	PATH=$copy/bin:$PATH TAS_CACHE=$scratch/own-cache make -C "$copy" kunit "KSRC=$linux" |
		grep 'Testing complete'
	diff /dev/null <(find "$linux" -newer "$scratch/before")
}

# Plain "make" must use clang for both, and LLVM's linker for the second.
try_clang()
{
	local name kernel

	for name in clang llvm; do
		kernel=$("$TOP/selftests/vm/kernel.sh" $name)
		copy_project "$scratch/$name"
		# These kernels were only prepared, so they export no symbols.
		quietly "$scratch/log" make -C "$scratch/$name" "-j$(nproc)" "KDIR=$kernel/build" \
			KCFLAGS=-Werror KBUILD_MODPOST_WARN=1 modules
		readelf -p .comment "$scratch/$name/tas.ko" | grep -c 'clang version'
	done
	grep -q ':= ld\.lld ' "$scratch/llvm/.tas.ko.cmd"
}

# A warning stops "make lint", and no other build.
try_warnings()
{
	local copy=$scratch/warnings kernel

	kernel=$("$TOP/selftests/vm/kernel.sh" stock)
	copy_project "$copy"
	echo 'static void unused(void) {}' >>"$copy/tas_shape.c"
	! "$copy/scripts/lint.sh" warnings &>"$scratch/log" || die "lint took a warning"
	grep -m 1 unused-function "$scratch/log"
	echo '#warning "of a newer compiler"' | tee -a "$copy"/{tools/libtas/libtas.h,selftests/lib/util.h}
	quietly "$scratch/log" make -C "$copy" "-j$(nproc)" "KDIR=$kernel/build" all
	quietly "$scratch/log" "$copy/selftests/vm/module.sh" stock
	quietly "$scratch/log" make -C "$copy/selftests/vm" "-j$(nproc)" tests torture cxx
	quietly "$scratch/log" make -C "$copy/selftests/model" "-j$(nproc)"
}

# run_tests DIR [MAKE ARGUMENT]...: each program must report, and none may fail.
run_tests()
{
	local programs=("$TOP"/selftests/{device,libtas,tasctl}/*_test.*)

	quietly "$scratch/log" make -C "$1" "-j$(nproc)" "${@:2}" USERCFLAGS=-O0 run_tests
	! grep '^not ok' "$scratch/log" || die "$(cat "$scratch/log")"
	(($(grep -c '^ok ' "$scratch/log") == ${#programs[@]})) || die "$(cat "$scratch/log")"
}

# On this machine, which mostly has no module, so that they skip.
try_kselftests()
{
	copy_project "$scratch/plain"
	run_tests "$scratch/plain/selftests"
}

# The steps of install.rst, in as much of a kernel tree as they need.
try_kernel-tree()
{
	local from to=$scratch/linux/tools/testing/selftests

	from=$("$TOP/selftests/vm/fetch.sh" source)/tools/testing/selftests
	copy_project "$scratch/linux/drivers/misc/tas"
	mkdir -p "$to"
	cp -r "$from"/{Makefile,lib.mk,kselftest*} "$to"
	cp -r "$scratch/linux/drivers/misc/tas/selftests" "$to/tas"
	TAS_CACHE=/dev/null run_tests "$to/tas"
}

# As the manual says, from a wheel and from a git URL, each into a directory that a guest then uses.
try_python()
{
	local pip=("$scratch/python/.venv/bin/pip" install --no-index --no-build-isolation --target)

	copy_project "$scratch/python"
	"$TOP/scripts/example.sh" venv.sh "$TOP/Documentation/python.rst" >"$scratch/venv.sh"
	# Debian's packages stand in for the package index.
	(cd "$scratch/python" && sed 's/-m venv/& --system-site-packages/' ../venv.sh |
		PIP_NO_INDEX=1 PIP_NO_BUILD_ISOLATION=0 quietly "$scratch/log" sh -e)
	mkdir -p "$scratch/bin/venv"
	cp -r "$scratch"/python/.venv/lib/*/site-packages/tas* "$scratch/bin/venv"
	quietly "$scratch/log" /usr/bin/python3 -m build --wheel --no-isolation \
		--outdir "$scratch" "$scratch/python/tools/python"
	quietly "$scratch/log" "${pip[@]}" "$scratch/bin/wheel" "$scratch"/tas-*.whl
	quietly "$scratch/log" "${pip[@]}" "$scratch/bin/git" "git+file://$TOP#subdirectory=tools/python"
	"$TOP/scripts/example.sh" lock.py "$TOP/README.md" >"$scratch/bin/lock.py"
	"$TOP/selftests/vm/boot.sh" -P -b "$scratch/bin" stock '
		rm -r /usr/lib/python3/dist-packages/tas
		for way in venv wheel git; do
			[ -e /bin/$way/tas/py.typed ]
			find /bin/$way -name LICENSE | grep .
			PYTHONPATH=/bin/$way python3 /bin/lock.py | grep "I hold the lock"
			grep -x "Provides-Extra: filelock" /bin/$way/tas-*/METADATA
			PYTHONPATH=/bin/$way python3 -c "from tas.filelock import FileLock"
		done'
}

(($#)) || die "usage: try-install.sh WAY..."
tap try_ "$@"
