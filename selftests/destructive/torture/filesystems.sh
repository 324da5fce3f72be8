#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash disable=SC2016 # quoted commands are for an inner shell
# Locks on the file systems that only the debug kernel has, in a guest of "boot.sh -F".

# shellcheck source=selftests/destructive/guest.sh
. "$(dirname "$0")/guest.sh" || exit

# With layers on two file systems, stat() gives other numbers than /proc/locks, as on btrfs.
mount_overlay()
{
	mkdir lower top merged
	mount -t tmpfs lower lower
	mount -t tmpfs top top
	mkdir top/upper top/work
	touch lower/old
	mount -t overlay -o lowerdir=lower,upperdir=top/upper,workdir=top/work overlay merged
}

crash()
{
	exits 137 tasctl run --file "$1" -c 'kill -9 $$'
	await sh -c 'tasctl list | grep -q "abandoned .* --file $0\$"' "$PWD/$1"
	sync
	echo 3 >/proc/sys/vm/drop_caches
}

# told yes|no FILE
told()
{
	same "$1" "$(tasctl run --file "$2" -c '[ "$TAS_ABANDONED" ] && echo yes || echo no')"
}

# keeps_marks DIR. A new file may get the number of the one before.
keeps_marks()
{
	crash "$1/lock"
	told no "$1/other"
	told yes "$1/lock"
	crash "$1/lock"
	rm "$1/lock"
	told no "$1/lock"
	tasctl rm --abandoned
}

keeps_a_directorys_mark()
{
	mkdir "$1/directory"
	crash "$1/directory"
	told yes "$1/directory"
}

# mount_disk TYPE DIR
mount_disk()
{
	truncate -s 128M "$2.img"
	"mkfs.$1" -q "$2.img" >/dev/null
	mkdir "$2"
	# busybox's "mount -o loop" keeps the device to itself, and ext4 then cannot open it.
	losetup /dev/loop0 "$2.img"
	mount -t "$1" /dev/loop0 "$2"
}

test_ext4()
{
	mount_disk ext4 disk
	keeps_marks disk
	keeps_a_directorys_mark disk
	umount -d disk
}

test_btrfs_tells_snapshots_apart_and_frees_a_deleted_subvolume()
{
	mount_disk btrfs disk
	keeps_marks disk
	keeps_a_directorys_mark disk
	btrfs -q subvolume create disk/volume
	touch disk/volume/lock
	btrfs -q subvolume snapshot disk/volume disk/copy
	crash disk/volume/lock
	told no disk/copy/lock
	told yes disk/volume/lock
	crash disk/volume/lock
	btrfs -q subvolume delete -c disk/volume
	await sh -c 'btrfs filesystem sync disk; [ ! "$(btrfs subvolume list -d disk)" ]'
	umount -d disk
	tasctl rm --abandoned
}

test_9p()
{
	mkdir host
	mount -t 9p -o trans=virtio host host
	keeps_marks host
	keeps_a_directorys_mark host
	umount host
}

test_overlays_on_one_file_system_and_on_two()
{
	local lower

	mount_disk ext4 disk
	mkdir merged memory disk/lower
	mount -t tmpfs none memory
	for lower in disk/lower memory; do
		mkdir disk/upper disk/work
		touch $lower/linked $lower/copied
		ln $lower/linked $lower/link
		mount -t overlay -o lowerdir=$lower,upperdir=disk/upper,workdir=disk/work none merged
		keeps_marks merged
		# Over two file systems, a directory gets a new number each time that it is read in.
		[ $lower = memory ] || keeps_a_directorys_mark merged
		crash merged/linked
		crash merged/copied
		echo >>merged/copied
		told yes merged/linked
		told yes merged/copied
		umount merged
		rm -r disk/upper disk/work
	done
	umount -d disk
	umount memory
}

test_the_holder_of_a_flock_on_an_overlay_is_named()
{
	mount_overlay
	[ "$(stat -c %D merged/old)" != "$(stat -c %D merged)" ]
	python3 -c 'import fcntl, signal
fcntl.flock(file := open("merged/old"), fcntl.LOCK_EX)
print(flush=True)
signal.pause()' >started &
	await test -s started
	exits 1 tasctl run --verbose -n --file merged/old true
	grep -q "held by PID $! " err
	kill $!
	wait
	umount merged lower top
}

run_cases
