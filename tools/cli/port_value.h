/* A port's value as text, both ways. */
#pragma once

#include <stdio.h>

#include "config/taskset.h"

/* Numbers with commas between them, hexadecimal bytes or text. Returns false after a message. */
bool port_value_parse(const struct port *port, const char *text, void *value);
void port_value_print(FILE *out, const struct port *port, const void *value, bool json);
