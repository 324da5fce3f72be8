/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM tas

#if !defined(_TAS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TAS_TRACE_H

#include <linux/kdev_t.h>
#include <linux/tracepoint.h>

struct tas;

TRACE_EVENT(tas_test_and_set,
	    TP_PROTO(const struct tas *tas, bool old),
	    TP_ARGS(tas, old),
	    TP_STRUCT__entry(__field(u64, id) __field(bool, old) __field(u16, slot)),
	    TP_fast_assign(__entry->id = tas->id; __entry->old = old; __entry->slot = tas->slot;),
	    TP_printk("id=%llu old=%d slot=%u", __entry->id, __entry->old, __entry->slot)
);

TRACE_EVENT(tas_reset,
	    TP_PROTO(const struct tas *tas),
	    TP_ARGS(tas),
	    TP_STRUCT__entry(__field(u64, id) __field(u16, slot)),
	    TP_fast_assign(__entry->id = tas->id; __entry->slot = tas->slot;),
	    TP_printk("id=%llu slot=%u", __entry->id, __entry->slot)
);

/* A new handle. @dev and @ino are 0 unless its object is on a file. */
TRACE_EVENT(tas_open,
	    TP_PROTO(const struct tas *tas, unsigned int slots, dev_t dev, u64 ino),
	    TP_ARGS(tas, slots, dev, ino),
	    TP_STRUCT__entry(__field(u64, id) __field(u64, ino) __field(dev_t, dev)
			     __field(u32, slots)),
	    TP_fast_assign(__entry->id = tas->id; __entry->ino = ino; __entry->dev = dev;
			   __entry->slots = slots;),
	    TP_printk("id=%llu slots=%u dev=%u:%u ino=%llu", __entry->id, __entry->slots,
		      MAJOR(__entry->dev), MINOR(__entry->dev), __entry->ino)
);

/* @waiters includes the new one. */
TRACE_EVENT(tas_wait,
	    TP_PROTO(const struct tas *tas, bool fair, unsigned int waiters),
	    TP_ARGS(tas, fair, waiters),
	    TP_STRUCT__entry(__field(u64, id) __field(u32, waiters) __field(bool, fair)),
	    TP_fast_assign(__entry->id = tas->id; __entry->waiters = waiters;
			   __entry->fair = fair;),
	    TP_printk("id=%llu fair=%d waiters=%u", __entry->id, __entry->fair, __entry->waiters)
);

/* @waiters are those that are left. */
TRACE_EVENT(tas_hand_over,
	    TP_PROTO(const struct tas *tas, bool abandoned, unsigned int waiters),
	    TP_ARGS(tas, abandoned, waiters),
	    TP_STRUCT__entry(__field(u64, id) __field(u32, waiters) __field(u16, slot)
			     __field(bool, abandoned)),
	    TP_fast_assign(__entry->id = tas->id; __entry->waiters = waiters;
			   __entry->slot = tas->slot; __entry->abandoned = abandoned;),
	    TP_printk("id=%llu slot=%u abandoned=%d waiters=%u", __entry->id, __entry->slot,
		      __entry->abandoned, __entry->waiters)
);

#endif /* _TAS_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH tas
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
