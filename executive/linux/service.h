/* What the executive tells whoever started it: the terminal, `tactus run`, or systemd. */
#pragma once

#include <stdint.h>

/* The running set, in a line. */
void service_announce(void);

/* Any thread that starts the executive calls this, so that a failure's first line is its status. */
void service_collect_messages(void);
void service_report_ready(const char *channel_path);
void service_report_end(int status);

/* The supervisor's: feeds systemd's watchdog, unless the real-time thread is overdue. */
void service_feed_watchdog(void);
