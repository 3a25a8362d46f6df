/* A port's value as text or JSON, both ways. */
#pragma once

#include <stdio.h>

#include "config/taskset.h"

enum value_style {
	VALUE_AS_TEXT,
	VALUE_AS_JSON, /* a number that is not finite is null */
	VALUE_IN_TRACE /* there it is a string */
};

/* Numbers with commas between them, hexadecimal bytes or text. Returns false after a message. */
bool port_value_parse(const struct port *port, const char *text, void *value);
void port_value_print(FILE *out, const struct port *port, const void *value,
		      enum value_style style);

/* From a trace. Returns false where it does not fit the port. */
bool port_value_from_json(const struct port *port, const struct json_t *json, void *value);

/* For a numeric port. */
double port_value_element(const struct port *port, const void *value, uint32_t index);
void port_value_print_element(FILE *out, const struct port *port, const void *value, uint32_t index,
			      enum value_style style);
