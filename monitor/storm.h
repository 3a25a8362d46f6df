/* Lets a few like records through each second, and counts the rest. */
#pragma once

#include "monitor/bookmarks.h"

/* Whether the record is to be shown. If not, it has been counted. */
bool storm_admits(struct storm *storm, const struct event *event);

/* Once the run's time has left the second, yields its EVENT_STORM records, one per call. */
bool storm_take_summary(struct storm *storm, const struct taskset *set, int64_t now_ns,
			struct event *summary);
