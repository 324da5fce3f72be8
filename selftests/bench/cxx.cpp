// SPDX-License-Identifier: GPL-2.0
#include <memory>

#include <libtas.hpp>

extern "C" {
#include "cxx.h"
}

/* One of each pair is in use. */
static std::unique_ptr<tas::mutex> plain[1024];
static std::unique_ptr<tas::leased_mutex> on_lease[1024];

template <class Mutex>
static int open_in(std::unique_ptr<Mutex> *table, const char *name)
{
	auto mutex = std::make_unique<Mutex>(name);
	int token = mutex->native_handle();

	table[token] = std::move(mutex);
	return token;
}

template <class Use>
static int with(int token, Use use)
{
	return plain[token] ? use(*plain[token]) : use(*on_lease[token]);
}

int cxx_open(const char *name, bool leased)
{
	return leased ? open_in(on_lease, name) : open_in(plain, name);
}

int cxx_try(int token)
{
	return with(token, [](auto &mutex) { return !mutex.try_lock(); });
}

int cxx_wait(int token)
{
	return with(token, [](auto &mutex) { return mutex.lock(), 0; });
}

int cxx_release(int token)
{
	return with(token, [](auto &mutex) { return mutex.unlock(), 0; });
}

void cxx_destroy(int token)
{
	cxx_release(token);
	plain[token].reset();
	on_lease[token].reset();
}
