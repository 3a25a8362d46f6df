/* The deferred formatting of tactus_log(). */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "config/base/random.h"
#include "executive/task/log_queue.h"
#include "tests/support/test.h"

static struct log_queue queue;
static struct log_entry entry;
static char text[RECORD_TEXT_SIZE];

static const char *deferred(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	log_capture(&entry, format, &arguments);
	va_end(arguments);
	log_render(&entry, text);
	return text;
}

#define assert_like_printf(...)                                                                    \
	do {                                                                                       \
		char expected[RECORD_TEXT_SIZE];                                                   \
		snprintf(expected, sizeof(expected), __VA_ARGS__);                                 \
		ck_assert_str_eq(deferred(__VA_ARGS__), expected);                                 \
	} while (0)

START_TEST(formats_like_printf)
{
	assert_like_printf("%d %u %ld %llx %zu %hhd %hu 100%%", -1, -1, -5L, 1ULL << 60, (size_t)9,
			   (signed char)200, (unsigned short)70000);
	assert_like_printf("[%5d|%-5d|%05d|%+.3d|%#o|%*d|%-*d]", 1, 2, 3, 4, 8, -4, 5, 3, 6);
	assert_like_printf("%f %.0f %8.2e %g %Lf", 1.5, 2.5, 1234.5, 1e-9, 3.25L);
	assert_like_printf("%s|%.2s|%.*s|%6s|%c|%p", "%d", "long", 1, "xy", "pad", 'z',
			   (void *)text);
	errno = ENOENT;
	ck_assert_str_eq(deferred("%m\n"), strerror(ENOENT));
}
END_TEST

START_TEST(copies_strings_and_stays_in_bounds)
{
	char word[1000] = "before";

	deferred("%s", word);
	memset(word, 'x', sizeof(word) - 1);
	log_render(&entry, text);
	ck_assert_str_eq(text, "before");
	ck_assert_uint_eq(strlen(deferred("%s%s%s%999999999d", word, word, word, 1)),
			  RECORD_TEXT_SIZE - 1);
	ck_assert_uint_eq(strlen(deferred(word)), RECORD_TEXT_SIZE - 1);
}
END_TEST

START_TEST(leaves_what_it_cannot_format)
{
	ck_assert_str_eq(deferred("%d %n %d", 1, NULL, 2), "1 %n %d");
	ck_assert_str_eq(deferred("%1$d and %", 1), "%1$d and %");
	ck_assert_str_eq(
		deferred("%d%d%d%d%d%d%d%d%d%d%d%d%d", 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 1, 2, 3),
		"123456789012%d");
}
END_TEST

START_TEST(a_full_queue_counts_what_it_refuses)
{
	int popped = 0;

	for (entry.event.job = 0; entry.event.job < 2000; entry.event.job++)
		log_queue_push(&queue, &entry);
	while (log_queue_pop(&queue, &entry))
		ck_assert_int_eq(entry.event.job, popped++);
	ck_assert_int_gt(popped, 0);
	ck_assert_int_eq(popped + log_queue_take_lost(&queue), 2000);
}
END_TEST

START_TEST(a_queue_full_of_noise_renders_safely)
{
	static const char alphabet[] = "%%%%sssdm*.l9-";
	uint64_t dice = 1;

	for (int round = 0; round < 20; round++) {
		for (size_t i = 0; i < sizeof(queue); i++)
			((char *)&queue)[i] =
				random_next(&dice) % 4
					? alphabet[random_next(&dice) % (sizeof(alphabet) - 1)]
					: (char)random_next(&dice);
		for (int i = 0; i < LOG_SLOTS && log_queue_pop(&queue, &entry); i++) {
			log_render(&entry, text);
			REQUIRE(strlen(text) < RECORD_TEXT_SIZE, "round %d", round);
		}
	}
}
END_TEST

TESTS(formats_like_printf, copies_strings_and_stays_in_bounds, leaves_what_it_cannot_format,
      a_queue_full_of_noise_renders_safely, a_full_queue_counts_what_it_refuses)
