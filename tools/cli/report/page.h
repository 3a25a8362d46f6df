/* The report as one HTML page: page.html, page.css and page.js around the trace as JSON. */
#pragma once

#include "tools/cli/report/history.h"

void page_write(FILE *out, const struct history *history);
