#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# boot.sh [OPTION]... KERNEL COMMAND: run a shell command in a throwaway guest.
#
#   -c CPUS      virtual CPUs (4)         -o ONLINE   how many of them to start
#   -m MIB       memory (1024)            -t SECONDS  when to call it a hang (300)
#   -k ARGS      more kernel arguments    -i          count instructions as nanoseconds
#   -p POSSIBLE  possible CPUs, beyond the virtual ones. 6.1 allows that, and 6.12 does not.
#   -b DIR       the programs for /bin, in place of the tests, which it builds
#   -P           give the guest this machine's Python, and our package
#   -R           with -P: PYTHONPATH=/recent selects the newest filelock
#   -F           give it the tools for ext4 and btrfs, and a directory to mount as "host" by 9p
#   -r DIR       boot this root file system, with its own kernel, programs and systemd
#   -s           build the module with CONFIG_TAS_STATS
#   -x DIR       unpack here what the command leaves in /out
#   -z           poison memory, which Debian's kernels would zero
#   -y           connect our input to the guest's terminal
#
# kernel.sh says what KERNEL can be. With TAS_EMULATE=1, KVM is never used.
#
# The command's output is ours. It has passed only if the guest says so on a
# line of its own, and the kernel has reported nothing.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

arguments=("$@")
cpus=4 online='' possible='' memory=1024 limit=300 icount='' bin='' root='' stats='' out=''
input=/dev/null python='' recent='' share=()
append="panic=-1 panic_on_warn=1 oops=panic softlockup_panic=1 hung_task_panic=1"
append+=" loglevel=5 printk.devkmsg=on kunit.enable=0 TAS_THROWAWAY_GUEST=1"
while getopts c:o:p:m:t:k:ib:PRFr:sx:yz option; do
	case $option in
	c) cpus=$OPTARG ;;
	o) online=$OPTARG ;;
	p) possible=$OPTARG ;;
	m) memory=$OPTARG ;;
	t) limit=$OPTARG ;;
	k) append+=" $OPTARG" ;;
	i) icount=yes append+=" TAS_COUNTED=1" ;;
	b) bin=$OPTARG ;;
	P) python=yes ;;
	R) recent=yes ;;
	F) share=(-virtfs) ;;
	r) root=$OPTARG ;;
	s) stats=stats ;;
	x) out=$OPTARG ;;
	y) input=/dev/tty ;;
	z) append+=" init_on_alloc=0 page_poison=1 slub_debug=P" ;;
	*) exit 2 ;;
	esac
done
shift $((OPTIND - 1))
(($# == 2)) || die "usage: boot.sh [OPTION]... KERNEL COMMAND"
name=$1
# init starts the other CPUs, so that the kernel patches most of its code alone; see console.sh.
append+=" maxcpus=1 ONLINE=${online:-$cpus}${possible:+ possible_cpus=$possible}"
vm=$TOP/selftests/vm
arch=amd64
[[ $name != arm64* ]] || arch=arm64
# shellcheck disable=SC2046 # a list of words
needs_if_first debian guest kernel tests $([[ $name == stock ]] || echo root) \
	$([[ $arch == amd64 ]] || echo arm64) ${share:+filesystems}

mkdir -p "$BUILD"
run=$(mktemp -d "$BUILD/guest.XXXXXX")
trap 'rm -rf "$run"' EXIT
console=$run/console
touch "$console" "$run/verdict"

# Give the guest the shared libraries of those programs that are not static.
add_libraries()
{
	{ ldd "$@" 2>/dev/null || :; } | awk '/^\t/ && !/libtas/ { for (i = 1; i <= NF; i++) if ($i ~ /^\//) print $i }' |
		sort -u | xargs -r cp -L --parents -t "$run/root"
}

pack()
{
	(cd "$1" && find . -path ./boot -prune -o -print | cpio -o -H newc -R 0:0 --quiet)
}

# The interpreter with its library, pytest, gevent, pyfakefs and filelock; and our package, with its tests.
add_python()
{
	local paths

	mapfile -t paths < <(/usr/bin/python3 -I -c 'import filelock, gevent.events, os, pytest, sys
import pyfakefs.fake_filesystem_unittest
print(os.path.realpath(sys.executable), sys.executable, os.path.dirname(os.__file__), sep="\n")
for name, module in list(sys.modules.items()):
    if "." not in name and "dist-packages" in (getattr(module, "__file__", None) or ""):
        print(getattr(module, "__path__", None) and module.__path__[0] or module.__file__)
print(*sys.modules["zope"].__path__, sep="\n")')
	tar -cP --exclude={test,'config-3*',idlelib,tkinter,lib2to3,distutils,pydoc_data} "${paths[@]}" |
		tar -C "$run/root" -x 2>/dev/null
	# That one wants pkg_resources, and the package needs none.
	rm -f "$run/root/usr/lib/python3/dist-packages/zope/__init__.py"
	# busybox has no flock(1).
	cp /usr/bin/flock "$run/root/bin"
	add_libraries /usr/bin/flock "${paths[0]}" "${paths[2]}"/lib-dynload/*.so \
		"$run"/root/usr/lib/python3/dist-packages/{greenlet,gevent/libev}/*.so
	mkdir -p "$run/root/usr/lib/python3/dist-packages"
	cp -r "$TOP/tools/python/tas" "$run/root/usr/lib/python3/dist-packages"
	[[ ! $recent ]] ||
		cp -r "$("$vm/fetch.sh" filelock)/root/usr/lib/python3/dist-packages" "$run/root/recent"
	cp -r "$TOP/selftests/python" "$run/root/python"
	cp "$TOP/selftests/counted/times.py" "$run/root/python"
	cp "$TOP/selftests/bench/python.py" "$run/root/python/bench.py"
	/usr/bin/python3 -m compileall -q -s "$run/root" -p / ${recent:+"$run/root/recent"} \
		"$run/root/usr/lib/python3/dist-packages/tas"
}

add_file_systems()
{
	local tools

	mapfile -t tools < <(command -v mkfs.ext4 mkfs.btrfs btrfs)
	cp -L "${tools[@]}" "$run/root/bin"
	add_libraries "${tools[@]}"
	mkdir "$run/host"
	share+=("local,path=$run/host,mount_tag=host,security_model=none")
}

if is_debian; then
	busybox=$("$vm/fetch.sh" "busybox-$arch")/busybox
else
	busybox=$(command -v busybox) || die "install busybox, and then try again"
fi
install -D "$busybox" "$run/root/busybox"
install "$vm"/guest/{init,judge} "$run/root"
echo "$2" >"$run/root/command"
if [[ $root ]]; then
	image=$(echo "$root"/boot/vmlinuz-*)
	install -Dm644 -t "$run/root/etc/systemd/system" "$vm/judge.service"
	# An emulated guest may be slower than systemd allows.
	append+=" systemd.default_timeout_start_sec=$limit"
	pack "$root" >"$run/initrd"
else
	image=$("$vm/kernel.sh" "$name")/image
	module=$("$vm/module.sh" "$name" $stats)
	find "$module" -name '*.ko' -exec cp -t "$run/root" {} +
	[[ $bin ]] || quietly "$BUILD/programs.log" make -C "$vm" "-j$(nproc)" "ARCH=$arch"
	cp -r "${bin:-$BUILD/bin-$arch}" "$run/root/bin"
	if [[ $arch == arm64 ]]; then
		install -Dt "$run/root/lib" /usr/aarch64-linux-gnu/lib/{ld-linux-aarch64.so.1,libc.so.6}
	else
		mapfile -t dynamic < <(grep -rlF /ld-linux "$run/root/bin")
		add_libraries "$busybox" "${dynamic[@]}"
	fi
	[[ ! $python ]] || add_python
	[[ ! ${share[*]} ]] || add_file_systems
fi
# The checkout may have been made under any umask, and the guest has an ordinary user.
chmod -R a+rX "$run/root"
pack "$run/root" >>"$run/initrd"

# After the console come the command's output, the verdict, and /out.
channels=(-chardev "stdio,id=c1,signal=off" -chardev "file,id=c2,path=$run/verdict"
	  -chardev "file,id=c3,path=$run/out.tgz" -serial "file:$console")
qemu=(qemu-system-x86_64)
[[ $arch != arm64 ]] || qemu=(qemu-system-aarch64 -M virt -cpu cortex-a76)
case $name in
arm64)
	append+=" console=ttyAMA0 PORTS=/dev/hvc"
	# The board gives out its slots from the top, so the last device is hvc0.
	for i in 3 2 1; do
		channels+=(-device "virtio-serial-device,id=s$i"
			   -device "virtconsole,bus=s$i.0,chardev=c$i")
	done
	channels+=(-device "virtio-serial-device,id=s0" -chardev "null,id=c0"
		   -device "virtconsole,bus=s0.0,chardev=c0")
	;;
arm64-*)
	# Debian's kernel has virtio only as modules.
	append+=" console=ttyAMA0 PORTS=/dev/ttyS"
	channels+=(-device "pci-serial-4x,chardev2=c1,chardev3=c2,chardev4=c3")
	;;
*)
	append+=" console=ttyS0 PORTS=/dev/ttyS no_timer_check tsc=reliable"
	channels+=(-serial chardev:c1 -serial chardev:c2 -serial chardev:c3)
esac

# /dev/kvm can exist and not work; the CPU flag is the better sign.
threaded=
if [[ $icount ]]; then
	qemu+=(-accel tcg -icount "shift=0,sleep=off")
elif [[ $arch == amd64 && -w /dev/kvm && ! ${TAS_EMULATE:-} ]] &&
     grep -qwE 'vmx|svm' /proc/cpuinfo; then
	qemu+=(-accel kvm -cpu host)
else
	qemu+=(-accel "tcg,thread=multi")
	((cpus == 1)) || threaded=threaded
fi

say "booting $name with ${possible:-$cpus} possible CPUs"
status=0
timeout --foreground -k 5 "$limit" "${qemu[@]}" -smp "$cpus" -m "$memory" -nodefaults \
	-display none -no-reboot -kernel "$image" -initrd "$run/initrd" -append "$append" \
	"${channels[@]}" "${share[@]}" <"$input" | cat || status=$?

# fail MESSAGE [LINES]: keep the console, and show that many of its lines.
fail()
{
	local kept=$BUILD/console-$name-${run##*.}.log

	mv "$console" "$kept"
	tail -n "${2:-60}" "$kept" | sed 's/^/# /' >&2
	die "$1; the kernel's log is $kept"
}

scan=0
reports=$("$vm/console.sh" "$console" $threaded) || scan=$?
verdict=$(cat "$run/verdict")
((status != 124 && status != 137)) || fail "the guest hung for $limit s"
((status == 0)) || fail "QEMU failed with status $status"
((scan == 0 || scan == 3)) || fail "the kernel reported:"$'\n'"$reports"
[[ ! $verdict || $verdict == pass ]] || fail "$verdict" 0

if ((scan == 3)); then
	((${TAS_BOOTS:-1} < 3)) || fail "three boots running were void"
	kept=$BUILD/void-$name-${run##*.}.log
	mv "$console" "$kept"
	printf '\n# void boot: QEMU crashed the kernel; see %s\n' "$kept"
	rm -rf "$run"
	TAS_BOOTS=$((${TAS_BOOTS:-1} + 1)) exec "$0" "${arguments[@]}"
fi
[[ $verdict ]] || fail "the guest gave no verdict"

if [[ $out ]]; then
	mkdir -p "$out"
	tar -C "$out" -xzf "$run/out.tgz"
fi
