#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# lint.sh [CHECK]...: those static checks, or the usual ones. Each fails on any warning.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

cd "$TOP"
vm=selftests/vm
uapi=include/uapi/linux/tas.h

# silent COMMAND...: for tools that warn and still succeed.
silent()
{
	local said status=0

	said=$("$@" 2>&1) || status=$?
	[[ ! $said ]] || die "$said"
	return "$status"
}

check_checkpatch()
{
	local src user

	src=$($vm/fetch.sh source)
	# With --root it would want Python modules for the SPDX tags. grep checks those below.
	# If it finds a git directory, it leaves a cache of CamelCase words in ours.
	local checkpatch=(env GIT_DIR=/nonexistent perl "$src/scripts/checkpatch.pl" --no-tree
			  --strict --terse --no-summary --show-types --file)

	project_files | grep -E "$MODULE_FILES" | grep -E '\.[ch]$|^Kconfig' |
		silent xargs -n 12 -P 2 "${checkpatch[@]}"

	# Programs cannot follow the advice to use the kernel's own macros and functions.
	user=PREFER_DEFINED_ATTRIBUTE_MACRO,PREFER_KERNEL_TYPES,STRCPY,NEW_TYPEDEFS,BIT_MACRO
	project_files | grep -vE "$MODULE_FILES" | grep '\.[ch]$' |
		silent xargs -n 12 -P 2 "${checkpatch[@]}" --ignore "$user"

	project_files | grep -vE '^(LICENSE|NEWS|README.md|selftests/(config|settings)|\.gitignore|debian/.*|Documentation/figures/.*)$' |
		silent xargs grep -L SPDX-License-Identifier: || (($? == 123))
}

# What programs link or copy must be MIT, or most of them could not ship with it.
check_licences()
{
	project_files | grep -E '^tools/(libtas|python)/' |
		silent xargs grep -L 'SPDX-License-Identifier: MIT' || (($? == 123))
	diff /dev/null <(grep -E '^ *(/\*|#) \w+\.(c|cpp|sh|py)\b' README.md Documentation/*.rst \
			 Documentation/man/* | grep -v 'Identifier: MIT')
}

# compile KERNEL MAKE-ARGUMENT...: all of the driver afresh, with W=1.
compile()
{
	local dir=$BUILD/lint-$1 kernel

	kernel=$($vm/kernel.sh "$1")
	shift
	rm -rf "$dir"
	copy_module "$dir"
	silent make -s -C "$kernel/build" "M=$dir" "-j$(nproc)" W=1 CONFIG_TAS_STATS=y "$@"
}

check_sparse()
{
	compile stock C=1 tas.o
}

# No other target minds a warning, since each new compiler brings new ones.
check_warnings()
{
	# Without a vmlinux, kbuild would say that it skips BTF.
	compile stock CONFIG_TAS_TEST_MODULES=m CONFIG_DEBUG_INFO_BTF_MODULES= modules
	rm -rf "$BUILD"/{bin,model,native}-lint*
	silent sh -c '"$@" >/dev/null' - make "-j$(nproc)" -C $vm "OUT=$BUILD/bin-lint" tests torture cxx bench
	silent make -s "-j$(nproc)" -C selftests/model "OUT=$BUILD/model-lint" all \
		"$BUILD"/model-lint/{paper,theorems,play}
	silent make -s "-j$(nproc)" -C selftests/bench/native "OUT=$BUILD/native-lint"
}

check_clang()
{
	compile clang CC=clang CONFIG_TAS_KUNIT_TEST=y tas.o
}

check_kernel-doc()
{
	silent perl "$($vm/fetch.sh source)/scripts/kernel-doc" -none -Wall \
		tas_*.c device/*.[ch] include/*/*.h "$uapi" tools/libtas/*.h
}

check_shellcheck()
{
	project_files | grep -E '\.(sh|bash)$|/guest/|^\.ci/run$' | xargs shellcheck -x -f gcc
}

check_python()
{
	mkdir -p "$BUILD/python"
	scripts/example.sh lock.py README.md >"$BUILD/python/lock.py"
	flake8 --max-line-length=100 --extend-ignore=W391 "$BUILD/python/lock.py" scripts selftests tools/python
	# mypy would take a bytearray for bytes, and fcntl.ioctl() treats them differently.
	# What must be ignored depends on the versions of mypy and filelock.
	mypy --strict --disable-bytearray-promotion --no-warn-unused-ignores --no-error-summary \
		"--cache-dir=$CACHE/mypy" "$BUILD/python/lock.py" selftests/litmus/*.py tools/python/tas
	mypy --strict --no-warn-unused-ignores --no-error-summary "--cache-dir=$CACHE/mypy" \
		selftests/proof/main.py
	scripts/python-abi.py
}

# registers_only DIR OBJDUMP ATOMIC [FENCE]: the algorithms in DIR hold no instruction that
# matches ATOMIC, except a FENCE, and call nothing that might.
registers_only()
{
	local objects=("$1"/tas_{shape,caller,snapshot,sifter,throttle,duel,chain,core,longlived}.o)

	# shellcheck disable=SC2016 # for awk
	local find='/^[0-9a-f]+ </ { name = $2 } $0 ~ atomic && $0 !~ fence { print name, $0 }'

	"$2" -d --no-show-raw-insn "${objects[@]}" |
		silent awk -v "atomic=$3" -v "fence=${4:-^$}" "$find"
	# The quota is counted with such instructions, so the pattern must find some there.
	[[ $("$2" -d --no-show-raw-insn "$1/device/quota.o" |
	     awk -v "atomic=$3" -v "fence=${4:-^$}" "$find") ]] || die "'$3' finds nothing"

	comm -23 <(nm -uj "${objects[@]}" | sort -u) <(nm -j --defined-only "${objects[@]}" | sort -u) |
		awk '/^(__preempt_count|pcpu_hot|pv_ops|BUG_func)$/ { next } # preemptible() reads these
		     /^(__fentry__|__stack_chk_(fail|guard)|__x86_.*thunk.*|\.TOC\.)$/ { next }
		     !/^(tas_coin|mem(set|cpy))$/ { print "the algorithms call", $0; bad = 1 }
		     END { exit bad }'
}

check_registers-only()
{
	registers_only "$($vm/module.sh stock)" objdump '\t(lock|xadd|(cmp)?xchg.*[(])' \
		'\tlock addl [$]0x0,-0x4[(]%rsp[)]$'
}

# Each file of device/ uses only those before it in Kbuild, so none are in a circle; and what
# it defines is declared in the header of its own name.
check_layers()
{
	local dir files file symbol used_below=''

	dir=$($vm/module.sh stock)/device
	mapfile -t files < <(sed -n 's|^tas-y += .*device/, \(.*\))|\1|p' Kbuild | xargs -n 1)
	diff <(printf 'device/%s\n' "${files[@]/%.o/.c}" | sort) <(printf '%s\n' device/*.c | sort)
	for file in "${files[@]}"; do
		for symbol in $(nm -gj --defined-only "$dir/$file" | grep '^tas_'); do
			grep -qw "$symbol" "device/${file%.o}.h" || die "${file%.o}.h lacks $symbol"
			! grep -w "$symbol" <<<"$used_below" || die "that is in $file, which is above"
		done
		used_below+=$(cd "$dir" && nm -uA "$file")$'\n'
	done
}

# cross KERNEL ATOMIC: it compiles there without a warning, and the algorithms are as above.
cross()
{
	local options

	mapfile -t options < <(cross_options "$1")
	compile "$1" "${options[@]}" CONFIG_TAS_STATS= tas.o
	registers_only "$BUILD/lint-$1" "${options[1]#*=}objdump" "$2"
}

check_arm64() { cross arm64-headers '\t(ld|st)[al]*x[rp]|\t(cas|swp|(ld|st)(add|clr|set|eor))'; }
check_ppc64le() { cross ppc64le '\t(l[bhwdq]arx|st[bhwdq]cx|(l|st)[wd]at)'; }
check_riscv64() { cross riscv64 '\t(amo|lr[.]|sc[.])'; }
check_s390x() { cross s390x '\t(cd?s[gy]?|csst|la[anox]l?g?|ts|plo)\t'; }

check_abi()
{
	local names version doc

	for version in 4.18.0 5.4.0 5.9.16 5.10.0-32-amd64 6.12.3 7.0 10.1; do
		(
			# shellcheck source=/dev/null
			. debian/dkms.conf
			[[ ! $version =~ $BUILD_EXCLUSIVE_KERNEL ]] || echo "$version"
		)
	done | diff - <(printf '%s\n' 5.10.0-32-amd64 6.12.3 7.0 10.1)

	names=$(awk '/^#define TAS_/ { print $2 }' "$uapi" | sort)
	# Each name is explained, and no other is.
	diff -u --label "$uapi" --label Documentation/ioctl.rst <(grep -v _MAGIC <<<"$names") \
		<(grep -oE '\bTAS_[A-Z_]+' Documentation/ioctl.rst | sort -u)

	# abi_test.c pins each constant.
	diff /dev/null <(awk '/^#define TAS_/ { sub(/\(.*/, "", $2); print $2 }' "$uapi" tools/libtas/libtas.h |
			 grep -vxFf <(sed '/^TEST(struct_layouts/q' selftests/device/abi_test.c | grep -oE 'TAS_\w+'))

	# The library's header, its manual page, its symbols and its test for leaks name the same
	# functions.
	for doc in Documentation/man/libtas.3 tools/libtas/libtas.map debian/libtas1.symbols \
		   selftests/libtas/leaks_test.c; do
		diff -u --label libtas.h --label "$doc" \
			<(grep -oP '^\w.*[ *]\Ktas_\w+(?=\()' tools/libtas/libtas.h | sort) \
			<(grep -oP '\btas_(?!info|lease\b)\w+' "$doc" | sort -u)
	done

	version=$(sed -n 's/.*TAS_VERSION "\(.*\)"/\1/p' include/tas/version.h)
	[[ $(head -n 1 debian/changelog) == *"($version)"* ]] ||
		die "debian/changelog is not at version $version"
	grep -qx "${version%.*}" NEWS || die "NEWS lacks version ${version%.*}"
	grep -qx "version = \"$version\"" tools/python/pyproject.toml ||
		die "pyproject.toml is not at version $version"
}

# Each message under "Troubleshooting" is one that the source has.
check_messages()
{
	local messages message

	# shellcheck disable=SC2016 # the backquotes are reStructuredText's
	messages=$(sed -n '/^Troubleshooting/,/^Coming from/s/^``\(.*\)``$/\1/p' Documentation/guide.rst)
	while read -r message; do
		grep -rqF --include='*.c' --include=Makefile -e "${message:?}" Makefile tools ||
			die "nothing prints '$message'"
	done <<<"$messages"
}

check_man()
{
	silent groff -man -t -ww -z Documentation/man/*
}

check_sphinx()
{
	local page

	# manuals.rst includes these.
	mkdir -p "$BUILD/man"
	for page in Documentation/man/*; do
		mandoc -T html -O fragment "$page" >"$BUILD/man/${page##*/}.html"
	done
	sphinx-build -q -W -E -C -D project=tas.ko -D highlight_language=none \
		Documentation "$BUILD/html"
}

(($#)) || set -- checkpatch licences sparse warnings kernel-doc shellcheck python registers-only layers \
	abi messages man sphinx
tap check_ "$@"
