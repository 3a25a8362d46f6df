/* json_loads(), made safe against running out of memory. */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* As json_loads(). Returns false where memory ran out, and then `root` is NULL. */
bool json_load_safely(const char *text, size_t flags, json_t **root, json_error_t *error);
