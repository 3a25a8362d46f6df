/* What `tactusd --measure FD` writes there for `tactus doctor`. */
#pragma once

#include "config/taskset.h"

struct measurement {
	struct platform platform;
	int64_t median_wake_ns, latest_wake_ns;
	bool real_time;
};
