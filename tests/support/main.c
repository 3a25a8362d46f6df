#include <stdlib.h>

#include "tests/support/test.h"

int64_t test_setting(const char *name, int64_t otherwise)
{
	const char *text = getenv(name);

	return text ? strtoll(text, NULL, 10) : otherwise;
}

int main(int argc, char **argv)
{
	Suite *suite = suite_create(argv[argc - 1]);
	TCase *tests = tcase_create("all");

	tcase_set_timeout(tests, 0);
	add_tests(tests);
	suite_add_tcase(suite, tests);

	SRunner *runner = srunner_create(suite);

	srunner_run_all(runner, CK_ENV);

	int failed = srunner_ntests_failed(runner);

	srunner_free(runner);
	return failed != 0;
}
