/* Parses JSON strictly, and explains the slips that people make in it. */
#pragma once

#include <jansson.h>

#define JSON_MAX_NESTING 64

/* Returns NULL after a message that names the line and column. */
json_t *json_syntax_parse(const char *path, const char *text);
