/* Each unit test is one program: it lists its tests with TESTS(), and main.c runs them. */
#pragma once

#include <check.h>
#include <stdint.h>

#include "config/base/program.h"

#define MS INT64_C(1000000)
#define US INT64_C(1000)

void add_tests(TCase *tests);

#define TESTS(...)                                                                                 \
	void add_tests(TCase *tests)                                                               \
	{                                                                                          \
		const TTest *all[] = { __VA_ARGS__, NULL };                                        \
		for (const TTest **test = all; *test; test++)                                      \
			tcase_add_test(tests, *test);                                              \
	}

/* Check records every passing assertion in a file, which is too slow for millions of them. */
#define REQUIRE(condition, ...) ((condition) ? (void)0 : (void)ck_abort_msg(__VA_ARGS__))

/* A number from the environment, for the long runs of the seeded tests. */
int64_t test_setting(const char *name, int64_t otherwise);
