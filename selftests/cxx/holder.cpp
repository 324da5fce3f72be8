// SPDX-License-Identifier: GPL-2.0
/* holder ioctl|c|lease|c++ PATH: lock the file, print a line, and hold it until the input ends. */
#include <cstring>
#include <mutex>

#include <fcntl.h>
#include <sys/ioctl.h>

#include <libtas.hpp>

static int stay(void)
{
	char byte;

	return write(STDOUT_FILENO, "\n", 1) != 1 || read(STDIN_FILENO, &byte, 1);
}

template <class Mutex>
static int guard(const char *path)
{
	Mutex mutex(path);
	std::lock_guard held(mutex);

	return stay();
}

int main(int, char **argv)
{
	struct tas_object_args args = {};
	int lock;

	if (!strcmp(argv[1], "c++"))
		return guard<tas::mutex>(argv[2]);
	if (!strcmp(argv[1], "lease"))
		return guard<tas::leased_mutex>(argv[2]);
	if (!strcmp(argv[1], "c")) {
		lock = tas_open(argv[2], 0, 1);
		return tas_lock(lock, TAS_FOREVER) || stay() || tas_unlock(lock);
	}
	args.flags = TAS_FILE;
	args.fd = open(argv[2], O_RDONLY | O_CREAT, 0666);
	lock = ioctl(open("/dev/tas", O_RDWR), TAS_IOC_CREATE, &args);
	return ioctl(lock, TAS_IOC_LOCK, 0) || stay() || ioctl(lock, TAS_IOC_RESET);
}
