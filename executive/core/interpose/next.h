/*
 * The files of this folder answer calls of the C library in its place, as task libraries bind to
 * the executable first. This finds the function that each stands in front of.
 */
#pragma once

#include <dlfcn.h>

#include "config/base/macros.h"
#include "executive/include/tactus.h"

/* On a 32-bit CPU with a 64-bit time_t, the headers rename the functions that take a time. */
#if defined(__USE_TIME_BITS64) && __TIMESIZE == 32
#define TIMED_SYMBOL(name) "__" #name "64"
#else
#define TIMED_SYMBOL(name) #name
#endif

/* Defines next_NAME(). It looks the function up at the start, unless it is called even before. */
#define DEFINE_NEXT_AS(name, symbol)                                                               \
	static __typeof__(name) *next_##name(void)                                                 \
	{                                                                                          \
		static void *_Atomic found;                                                        \
                                                                                                   \
		if (!found)                                                                        \
			found = dlsym(RTLD_NEXT, symbol);                                          \
		return __extension__(__typeof__(name) *) found;                                    \
	}                                                                                          \
	__attribute__((constructor)) static void find_##name(void)                                 \
	{                                                                                          \
		next_##name();                                                                     \
	}

#define DEFINE_NEXT(name) DEFINE_NEXT_AS(name, #name)
#define DEFINE_NEXT_TIMED(name) DEFINE_NEXT_AS(name, TIMED_SYMBOL(name))
