/* The trace in Chrome's trace event format, which Perfetto opens. Each task is a thread. */
#pragma once

#include "tools/cli/report/history.h"

void perfetto_write(FILE *out, const struct history *history);
