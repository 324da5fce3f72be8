/* SPDX-License-Identifier: GPL-2.0 */
/* The Makefile reads this too. debian/changelog must agree. */
#define TAS_VERSION "2.0.0"
