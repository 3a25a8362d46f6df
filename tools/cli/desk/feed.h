/* The values that `sim --code --set` gives to input ports, in the order of time. */
#pragma once

#include "config/base/options.h"
#include "config/taskset.h"

extern const struct command_option option_set;

struct feed {
	struct input {
		int64_t time_ns;
		uint32_t port;
		void *value;
	} * inputs;
	uint32_t count;
};

/* Returns false after a message. */
bool feed_parse(struct feed *feed, const struct taskset *set, const struct options *options);
void feed_free(struct feed *feed);
