#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# shellcheck disable=SC2016 # quoted commands are for the guest's shell
# try-install.sh WAY...: install as a user would, away from this machine.
# The ways are destdir, odd-path, clang, warnings, kselftests, kernel-tree and python.
# try-debian.sh has those that need a root of their own.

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
		cc -Wall -Werror -x c -o "$scratch/client" - "${flags[@]}"
	readelf -d "$scratch/client" | grep 'NEEDED.*libtas\.so\.1]' >/dev/null
}

try_destdir()
{
	local kernel make

	kernel=$("$TOP/selftests/vm/kernel.sh" stock)
	copy_project "$scratch/tas"
	make=(make -C "$scratch/tas" "-j$(nproc)" "DESTDIR=$scratch/root" PREFIX=/opt/tas)

	! "${make[@]}" KDIR=/nonexistent modules &>"$scratch/log" || die "built without headers"
	grep -q 'apt-get install linux-headers' "$scratch/log"

	quietly "$scratch/log" "${make[@]}" "KDIR=$kernel/build" KCFLAGS=-Werror install
	diff - <(cd "$scratch/root" && find . ! -type d ! -name 'tas_*.3' | LC_ALL=C sort) <<-END
		./lib/modules/$(readlink "$kernel/image" | sed 's/.*vmlinuz-//')/extra/tas.ko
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
	quietly "$scratch/log" "${make[@]}" "KDIR=$kernel/build" uninstall
	diff /dev/null <(find "$scratch/root" ! -type d)
}

try_odd-path()
{
	local dir target

	for dir in "$scratch"/{'with space',with:colon}; do
		copy_project "$dir"
		for target in modules demo; do
			! make -C "$dir" $target &>"$scratch/log" || die "made $target in $dir"
			grep 'path with a space or a colon' "$scratch/log"
		done
	done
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

# A warning stops the tests' builds, and not a user's.
try_warnings()
{
	local copy=$scratch/warnings kernel

	kernel=$("$TOP/selftests/vm/kernel.sh" stock)
	copy_project "$copy"
	echo 'static void unused(void) {}' >>"$copy/tas_shape.c"
	! "$copy/selftests/vm/module.sh" stock &>"$scratch/log" || die "the warning was not fatal"
	grep 'Werror=unused-function' "$scratch/log"
	quietly "$scratch/log" make -C "$copy" "-j$(nproc)" "KDIR=$kernel/build" modules
	grep 'Wunused-function' "$scratch/log"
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

# From a wheel and from a git URL, each into a directory that a guest then uses.
try_python()
{
	local pip=(/usr/bin/python3 -m pip install --no-index --no-build-isolation --target)

	copy_project "$scratch/python"
	quietly "$scratch/log" /usr/bin/python3 -m build --wheel --no-isolation \
		--outdir "$scratch" "$scratch/python/tools/python"
	quietly "$scratch/log" "${pip[@]}" "$scratch/bin/wheel" "$scratch"/tas-*.whl
	quietly "$scratch/log" "${pip[@]}" "$scratch/bin/git" "git+file://$TOP#subdirectory=tools/python"
	"$TOP/scripts/example.sh" lock.py "$TOP/Documentation/guide.rst" >"$scratch/bin/lock.py"
	"$TOP/selftests/vm/boot.sh" -P -b "$scratch/bin" stock '
		rm -r /usr/lib/python3/dist-packages/tas
		for way in wheel git; do
			[ -e /bin/$way/tas/py.typed ]
			find /bin/$way -name LICENSE | grep .
			PYTHONPATH=/bin/$way python3 /bin/lock.py | grep "I hold the lock"
			grep -x "Provides-Extra: filelock" /bin/$way/tas-*/METADATA
			PYTHONPATH=/bin/$way:/recent python3 -c "from tas.filelock import AsyncFileLock"
		done'
}

(($#)) || die "usage: try-install.sh WAY..."
tap try_ "$@"
