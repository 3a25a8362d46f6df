#include "tests/support/scarce.h"

#include <errno.h>
#include <stddef.h>

#ifdef __SANITIZE_ADDRESS__
#define REAL(name) __interceptor_##name
#else
#define REAL(name) __libc_##name
#endif
/* The allocator is called before ASan is ready. */
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): glibc's names */
void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t count, size_t size);
void *REAL(realloc)(void *block, size_t size);
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static _Thread_local long calls_to_failure;

void scarce_begin(long successes)
{
	calls_to_failure = successes + 1;
}

bool scarce_end(void)
{
	bool failed = !calls_to_failure;

	calls_to_failure = 0;
	return failed;
}

static UNCHECKED bool must_fail(void)
{
	if (!calls_to_failure || --calls_to_failure)
		return false;
	errno = ENOMEM;
	return true;
}

UNCHECKED void *malloc(size_t size)
{
	return must_fail() ? NULL : REAL(malloc)(size);
}

UNCHECKED void *calloc(size_t count, size_t size)
{
	return must_fail() ? NULL : REAL(calloc)(count, size);
}

UNCHECKED void *realloc(void *block, size_t size)
{
	return must_fail() ? NULL : REAL(realloc)(block, size);
}
