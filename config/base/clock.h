/* The clocks that the executive and its readers share. */
#pragma once

#include <time.h>

#include "config/base/arith.h"

/* 0 for the clock of a thread that is gone. */
static inline int64_t clock_ns(clockid_t clock)
{
	struct timespec now = { 0 };

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

static inline int64_t monotonic_ns(void)
{
	return clock_ns(CLOCK_MONOTONIC);
}

/* Times beyond a 32-bit time_t become its largest, which is as good as never. */
static inline struct timespec timespec_of(int64_t ns)
{
	return (struct timespec){ .tv_sec = (time_t)min64(ns / NS_PER_S, INT32_MAX),
				  .tv_nsec = (long)(ns % NS_PER_S) };
}

static inline void pause_ns(int64_t ns)
{
	struct timespec length = timespec_of(ns);

	nanosleep(&length, NULL);
}
