// SPDX-License-Identifier: GPL-2.0
/* Names, paths and command lines are any bytes. These functions make safe text of them. */
#include <limits.h>

#include "cli.h"

/* Controls, spaces other than ASCII's, and characters that are invisible or reorder text. */
static bool is_unsafe(unsigned int c)
{
	static const unsigned int ranges[][2] = {
		{ 0, 0x1f }, { 0x7f, 0xa0 }, { 0xad, 0xad }, { 0x34f, 0x34f }, { 0x61c, 0x61c },
		{ 0x115f, 0x1160 }, { 0x1680, 0x1680 }, { 0x17b4, 0x17b5 }, { 0x180b, 0x180f },
		{ 0x2000, 0x200f }, { 0x2028, 0x202f }, { 0x205f, 0x206f }, { 0x2800, 0x2800 },
		{ 0x3000, 0x3000 }, { 0x3164, 0x3164 }, { 0xfe00, 0xfe0f }, { 0xfeff, 0xfeff },
		{ 0xffa0, 0xffa0 }, { 0xfff0, 0xfffb }, { 0x1bca0, 0x1bca3 }, { 0x1d173, 0x1d17a },
		{ 0xe0000, 0xe0fff },
	};

	for (size_t i = 0; i < sizeof(ranges) / sizeof(*ranges); i++)
		if (c >= ranges[i][0] && c <= ranges[i][1])
			return true;
	return false;
}

/*
 * Read the UTF-8 character at @text into *@c. Returns its length, or 0 if there is none.
 * Not mbrtowc(): the output must not depend on the locale.
 */
static int decode(const char *text, unsigned int *c)
{
	static const unsigned int least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	const unsigned char *s = (const unsigned char *)text;
	int length = *s < 0x80 ? 1 : *s < 0xc0 ? 0 : *s < 0xe0 ? 2 : *s < 0xf0 ? 3 : 4;

	*c = length == 1 ? *s : *s & (0xff >> length);
	for (int i = 1; i < length; i++) {
		if ((s[i] & 0xc0) != 0x80)
			return 0;
		*c = *c << 6 | (s[i] & 0x3f);
	}
	return *c < least[length] || *c > 0x10ffff || (*c >= 0xd800 && *c <= 0xdfff) ? 0 : length;
}

/* Whether @text has a character that a person cannot see. */
bool has_invisible(const char *text)
{
	unsigned int c;

	/* A file in UTF-16 begins with such a byte order mark. */
	if (!strncmp(text, "\xff\xfe", 2) || !strncmp(text, "\xfe\xff", 2))
		return true;
	for (; *text; text++)
		if (decode(text, &c) && is_unsafe(c))
			return true;
	return false;
}

/* Good until the next call. Text too long to be a path is cut short. */
const char *printable(const char *bytes)
{
	static char text[4 * PATH_MAX + 8];
	char *out = text;

	for (const char *s = bytes; *s && s < bytes + PATH_MAX;) {
		unsigned int c;
		int length = decode(s, &c);
		bool outer_space = *s == ' ' && (s == bytes || !s[1]);

		if (length && !is_unsafe(c) && *s != '\\' && !outer_space) {
			out = mempcpy(out, s, length);
			s += length;
		} else {
			out += sprintf(out, "\\x%02x", (unsigned char)*s++);
		}
	}
	*out = 0;
	return text;
}

/* As printable(), and fit to pass back to tasctl, which would see an option or a path. */
const char *printable_name(const char *name)
{
	static char text[4 * TAS_NAME_MAX];

	if (*name != '-' && !tas_is_path(name))
		return printable(name);
	snprintf(text, sizeof(text), "\\x%02x%.1016s", *name, printable(name) + 1);
	return text;
}

/* Only for what printable() has made, which has no control characters. */
void print_json_string(const char *text)
{
	putchar('"');
	for (; *text; text++) {
		if (*text == '"' || *text == '\\')
			putchar('\\');
		putchar(*text);
	}
	putchar('"');
}

/* For people. Good until the next call. */
const char *duration(unsigned long long ms)
{
	unsigned long long s = ms / 1000, min = s / 60, h = min / 60;
	static char text[48];

	if (!min)
		sprintf(text, "%llu.%llu s", s, ms % 1000 / 100);
	else if (!h)
		sprintf(text, "%llu min %llu s", min, s % 60);
	else
		sprintf(text, "%llu h %llu min", h, min % 60);
	return text;
}
