/*
 * systemd's notification protocol, as sd_notify(3) lays it down. libsystemd and the libraries that
 * it needs would add 3 MB to the locked memory of every executive.
 */
#pragma once

#include <stdint.h>

/* Does nothing outside a service, and waits for a second at most. */
__attribute__((format(printf, 1, 2))) void notify(const char *format, ...);

/* The time within which systemd wants to hear "WATCHDOG=1", or NEVER. */
int64_t notify_watchdog_ns(void);
