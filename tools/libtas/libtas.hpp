/* SPDX-License-Identifier: MIT */
/* libtas for C++17: locks for std::lock_guard, std::unique_lock and std::scoped_lock. */
#ifndef LIBTAS_HPP
#define LIBTAS_HPP

#include <cerrno>
#include <chrono>
#include <exception>
#include <string>
#include <system_error>
#include <utility>

#include <unistd.h>

#include <libtas.h>

namespace tas {

/* Selects the constructor that locks a file: tas::file{path}, from a string or a path. */
struct file {
	std::string path;
};

/*
 * A TimedLockable between processes. Every failure except a held lock throws
 * std::system_error. Threads may share one that has a single slot.
 */
template <bool Leased>
class basic_mutex {
public:
	/* As tas_open(), so a string that begins with /, ./ or ../ is a file. */
	explicit basic_mutex(const std::string &name, unsigned flags = 0, unsigned slots = 1)
	{
		adopt(tas_open(text(name), flags, slots), flags);
	}

	/* A std::filesystem::path is always a file. */
	template <class Path, class = decltype(std::declval<const Path &>().lexically_normal())>
	explicit basic_mutex(const Path &path, unsigned flags = 0, unsigned slots = 1)
		: basic_mutex(file{path.string()}, flags, slots)
	{
	}

	explicit basic_mutex(const file &file, unsigned flags = 0, unsigned slots = 1)
	{
		adopt(tas_open_file(text(file.path), flags, slots), flags);
	}

	basic_mutex(const basic_mutex &) = delete;
	basic_mutex &operator=(const basic_mutex &) = delete;

	/* A lock that is still held is abandoned. */
	~basic_mutex()
	{
		tas_lease_close(lease_);
		close(fd_);
	}

	void lock()
	{
		wait(TAS_FOREVER);
	}

	bool try_lock()
	{
		return won(Leased ? tas_lease_try(lease_) : tas_try(fd_), EWOULDBLOCK);
	}

	template <class Rep, class Period>
	bool try_lock_for(const std::chrono::duration<Rep, Period> &timeout)
	{
		/* Floating point, so that duration::max() and min() cannot overflow. */
		double ms = milliseconds(timeout).count();

		/* To libtas, a negative timeout means for ever. */
		return wait(!(ms > 0) ? 0 : ms > 1e15 ? TAS_FOREVER : static_cast<int64_t>(ms) + 1);
	}

	template <class Clock, class Duration>
	bool try_lock_until(const std::chrono::time_point<Clock, Duration> &deadline)
	{
		milliseconds end = deadline.time_since_epoch();

		/* Clock may be set back while we wait. */
		while (!try_lock_for(end - Clock::now().time_since_epoch()))
			if (Clock::now().time_since_epoch() >= end)
				return false;
		return true;
	}

	/*
	 * A mark stays until a holder has asked for it, because std::scoped_lock may lock and
	 * unlock unseen. An exception that ends the hold sets it, as the work is unfinished.
	 */
	void unlock() noexcept
	{
		bool mark = to_abandon_ || untold_ ||
			    (std::uncaught_exceptions() > exceptions_ && !reader_);

		to_abandon_ = false;
		if (mark)
			tas_abandon(fd_);
		else if (Leased)
			tas_lease_unlock(lease_);
		else
			tas_unlock(fd_);
	}

	/* For the holder: make its unlock() set the mark. A guard thus holds the lock to its end. */
	void abandon() noexcept
	{
		to_abandon_ = true;
	}

	/* For the holder: whether the previous one died, and may have left work half done. */
	bool abandoned() const noexcept
	{
		untold_ = false;
		return abandoned_;
	}

	/*
	 * For the functions of <libtas.h>. If you take the lock with those, release it with
	 * them too: this class learns of an abandoned mark only from its own calls.
	 */
	int native_handle() const noexcept
	{
		return fd_;
	}

private:
	using milliseconds = std::chrono::duration<double, std::milli>;

	[[noreturn]] static void fail(int error)
	{
		const char *what = "tas";

		if (error == ENODEV)
			what = "tas: load the module with 'sudo modprobe tas'";
		if (error == EDQUOT)
			what = "tas: your tas quota is full; free some with 'tasctl rm --abandoned', or "
			       "raise /sys/module/tas/parameters/quota_bytes";
		throw std::system_error(error, std::generic_category(), what);
	}

	static const char *text(const std::string &string)
	{
		if (string.find('\0') != std::string::npos)
			fail(EINVAL);
		return string.c_str();
	}

	void adopt(int fd, unsigned flags)
	{
		if (fd < 0)
			fail(errno);
		if (Leased && !(lease_ = tas_lease_open(fd))) {
			int error = errno;

			close(fd);
			fail(error);
		}
		fd_ = fd;
		reader_ = flags & TAS_READER;
	}

	bool won(int result, int error_if_held)
	{
		if (result < 0 && errno != error_if_held)
			fail(errno);
		if (result < 0)
			return false;
		untold_ = abandoned_ = result == TAS_ABANDONED;
		exceptions_ = std::uncaught_exceptions();
		return true;
	}

	bool wait(int64_t ms)
	{
		return won(Leased ? tas_lease_lock(lease_, ms) : tas_lock(fd_, ms), ETIMEDOUT);
	}

	int fd_ = -1;
	tas_lease *lease_ = nullptr;
	bool abandoned_ = false;
	mutable bool untold_ = false;
	bool to_abandon_ = false;
	bool reader_ = false;
	int exceptions_ = 0;	/* in flight when the lock was taken */
};

using mutex = basic_mutex<false>;

/* Makes no system call while nobody else wants the lock. It has one slot. */
using leased_mutex = basic_mutex<true>;

} /* namespace tas */

#endif /* LIBTAS_HPP */
