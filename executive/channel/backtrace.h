/* Where a job was stopped, as bare addresses, and the libraries that those refer to. */
#pragma once

#include <stdint.h>

#define BACKTRACE_FRAMES 12

/* Innermost first. It takes the place of a record's text. */
struct backtrace {
	uint32_t count;
	struct backtrace_frame {
		uint32_t library; /* the id of a struct library_entry, or 0 */
		uint32_t offset;
	} frames[BACKTRACE_FRAMES];
};

struct library_entry {
	uint32_t id; /* a hash of the rest, so that a partition finds the same; never 0 */
	uint8_t build_id_size, build_id[27];
	char path[480];
};
