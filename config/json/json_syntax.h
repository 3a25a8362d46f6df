/* Parses JSON strictly, and explains the slips that people make in it. */
#pragma once

#include <jansson.h>

#include "config/base/messages.h"

#define JSON_MAX_NESTING 64

/* The message for a slip names its line and column. */
enum status json_syntax_parse(const char *path, const char *text, const struct messages *messages,
			      json_t **root);
