/* Users' text: showing it harmlessly, measuring it, and guessing what a misspelling meant. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Returned by value, so that `shown(name).s` can be an argument of printf. */
struct shown {
	char s[1100];
};

/* Decodes one UTF-8 character. Returns its length in bytes, or 0 where it is malformed. */
size_t text_decode(const char *text, uint32_t *character);

/* Copies text with whatever could steer a terminal or break a line escaped. Returns the length. */
size_t text_escape(char *out, size_t size, const char *text);
struct shown shown(const char *text);
void text_print(FILE *out, const char *text); /* of any length */

/* Terminal columns that escaped text takes. */
int text_width(const char *text);

/* Either may be NULL. */
bool text_equal(const char *a, const char *b);

/* The number of edits between two words, ignoring letter case. Only their first 64 bytes count. */
size_t text_distance(const char *a, const char *b);

/* Lists of words end with NULL. text_find() returns an index, or -1. */
int text_find(const char *const words[], const char *word);
struct shown text_choices(const char *const words[]);

/* The word of the list that may have been meant by this one, or NULL. */
const char *text_resembling(const char *const words[], const char *word);

/* The cure for a word that is not in the list: one that resembles it, or else the choices. */
struct shown text_suggest(const char *const words[], const char *word);
