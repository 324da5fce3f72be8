/* SPDX-License-Identifier: GPL-2.0 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM tas

#if !defined(_TAS_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TAS_TRACE_H

#include <linux/tracepoint.h>

TRACE_EVENT(tas_test_and_set,
	    TP_PROTO(u64 id, bool old),
	    TP_ARGS(id, old),
	    TP_STRUCT__entry(__field(u64, id) __field(bool, old)),
	    TP_fast_assign(__entry->id = id; __entry->old = old;),
	    TP_printk("id=%llu old=%d", __entry->id, __entry->old)
);

TRACE_EVENT(tas_reset,
	    TP_PROTO(u64 id),
	    TP_ARGS(id),
	    TP_STRUCT__entry(__field(u64, id)),
	    TP_fast_assign(__entry->id = id;),
	    TP_printk("id=%llu", __entry->id)
);

#endif /* _TAS_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH tas
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
